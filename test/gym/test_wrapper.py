import itertools
import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium.spaces import Box, Dict, Discrete, MultiBinary, MultiDiscrete, Sequence, Tuple
from gymnasium.utils.env_checker import check_env

from ltl_planner import InputError
from ltl_planner.gym import MissionWrapper
from ltl_planner.gym.wrapper import MAX_IDLE
from ltl_planner.logic.formula import import_spot

AB = ["a", "b"]
SETTLE = "F G a"
PATROL = "G F a & G F b"
EITHER = "F G a | F G b"
ACTION_SPACES = [
    Discrete(3),
    Discrete(3, start=-5),
    MultiDiscrete([[2, 3], [4, 2]], start=[[0, 1], [-1, 0]]),
    Box(-1, 1, (2, 2)),
]

pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning",
    "ignore:.*different from the unwrapped version",
    "ignore:.*not having a spec",
)


class Recital(gymnasium.Env):
    """Shows the letters of a word whatever is done, and then terminates or truncates."""

    def __init__(self, word, actions=ACTION_SPACES[0], observations=None, terminates=False):
        self.word, self.terminates = word, terminates
        self.action_space, self.observation_space = actions, observations or Discrete(1)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.taken = []
        return self._shown()

    def step(self, action):
        assert action in self.action_space
        self.taken.append(action)
        observation, info = self._shown()
        is_last = len(self.taken) == len(self.word) - 1
        return observation, -3, is_last and self.terminates, is_last and not self.terminates, info

    def _shown(self):
        self.observation_space.seed(int(self.np_random.integers(100)))
        return self.observation_space.sample(), {"shown": self.word[len(self.taken)]}


def shown(observation, info):
    return set(info["shown"])


def started(formula, word, *, finite=False, **options):
    env = MissionWrapper(Recital(word, **options), formula, shown, AB, finite=finite)
    env.reset(seed=0)
    return env


def rewards(env, actions):
    return [env.step(action)[1] for action in actions]


@pytest.mark.parametrize("formula", [PATROL, EITHER])
@pytest.mark.parametrize("actions", ACTION_SPACES, ids=str)
def test_it_passes_check_env_with_each_kind_of_action(formula, actions):
    check_env(started(formula, ["ab"] * 9, actions=actions))


@pytest.mark.parametrize(
    "observations",
    [
        Box(-2, 2, (2, 3), np.float64),
        Box(0, 255, (4,), np.uint8),
        Dict(x=Tuple([Discrete(3, start=2), MultiBinary(2)]), y=MultiDiscrete([2, 5])),
    ],
    ids=str,
)
def test_it_passes_check_env_with_each_kind_of_observation(observations):
    check_env(started(SETTLE, ["a"] * 9, observations=observations))


def lake():
    env = gymnasium.make("FrozenLake-v1")
    return MissionWrapper(env, SETTLE, lambda at, _: {"a": at < 4}, AB, round_reward=0.5)


def test_it_is_made_again_from_its_spec():
    env = lake()
    check_env(env, skip_render_check=True)  # FrozenLake's pictures need pygame.
    again = gymnasium.make(env.spec)
    again.reset(seed=0)
    assert rewards(again, [4, 3, 3]) == [0, 0.5, 0.25]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_vectors_agree_whether_in_processes_or_not():
    totals = []
    for kind in (gymnasium.vector.SyncVectorEnv, gymnasium.vector.AsyncVectorEnv):
        envs = kind([lake, lake])
        envs.reset(seed=1)
        envs.action_space.seed(1)
        steps = [envs.step(envs.action_space.sample()) for _ in range(100)]
        envs.close()
        assert steps[-1][4]["action_mask"].shape == (2, 5)
        totals.append(sum(step[1] for step in steps).tolist())
    assert totals[0] == totals[1]
    assert min(totals[0]) > 0


def test_the_observation_shows_the_frontier_and_what_is_left_to_earn():
    env = started(PATROL, ["", "a", "a", "b", ""])
    (half, *_), (same, *_), (whole, *_, info) = (env.step(0) for _ in range(3))
    assert (half[-3:-1].sum(), whole[-3:-1].sum()) == (1, 2)
    assert np.array_equal(half, same)
    assert whole[-1] == pytest.approx(0.95**2)
    assert (info["rounds"], info["letter"], info["world_reward"]) == (1, ("b",), -3)


def test_endless_rounds_earn_1_however_slow_and_half_a_round_is_paid_once():
    for word in (["ab"] * 200, ["a", "", "", "b"] * 200):
        assert sum(rewards(started(PATROL, word), [0] * (len(word) - 1))) == pytest.approx(1)
    assert rewards(started(PATROL, ["", "a", "", "a"]), [0] * 3) == [0.05, 0, 0]


def test_dawdling_earns_no_more_than_accomplishing():
    formula = "G F a | F b"
    assert rewards(started(formula, ["", "b", ""]), [0]) == [1]
    late = rewards(started(formula, ["", "a", "a", "b", ""]), [0] * 3)
    assert late[0] > 0
    assert sum(late) == pytest.approx(1)


@pytest.mark.parametrize(
    ("first", "verdict", "reward"), [("b", "accomplished", 1), ("", "violated", 0)]
)
def test_a_verdict_at_the_first_letter_ends_the_episode_with_no_step(first, verdict, reward):
    env = started("a U b", [first, "a"])
    assert env.reset()[1]["verdict"] == verdict
    assert env.step(0)[1:4] == (reward, True, False)
    assert env.step(0)[1] == 0
    assert env.unwrapped.taken == []


def test_truncation_gives_no_verdict():
    *_, terminated, truncated, info = started("a U b", ["a", "a"]).step(0)
    assert (terminated, truncated, info["verdict"]) == (False, True, "open")


@pytest.mark.parametrize(
    ("actions", "jump", "move"),
    list(
        zip(
            ACTION_SPACES,
            [3, -2, [0, 1, 0, 0, 1], [0, 0, 0, 0, 0.5]],
            [2, -5, [1, 3, -1, 1, 0], [0.5, 0.25, 0, 1, -0.5]],
            strict=True,
        )
    ),
    ids=str,
)
def test_a_jump_takes_no_step_and_only_then_do_rounds_count(actions, jump, move):
    env = started(SETTLE, ["a"] * 9, actions=actions)
    assert env.action_masks().all()
    assert rewards(env, [move, jump, move]) == [0, 0, 0.1]
    assert not env.action_masks()[-1]
    of_world = np.ravel(move)[: np.prod(actions.shape, dtype=int)].tolist()
    assert [np.ravel(action).tolist() for action in env.unwrapped.taken] == [of_world] * 2


def test_each_jump_leads_to_a_copy_of_its_own():
    outcomes = {tuple(rewards(started(EITHER, ["ab", "a", ""]), [jump, 0])) for jump in (3, 4)}
    assert outcomes == {(0, 0.1), (0, 0)}


def test_a_jump_is_offered_once_it_would_have_been_right():
    env = started(SETTLE, ["", "a", "", ""])
    assert not env.action_masks()[3]
    assert [env.step(0)[4]["action_mask"][3] for _ in range(2)] == [1, 0]


def test_a_wrong_jump_ends_the_episode_and_is_no_violation():
    env = started(SETTLE, ["a", "", "a"])
    env.step(3)
    _, reward, terminated, _, info = env.step(0)
    assert (reward, terminated, info["wrong_jump"], info["verdict"]) == (0, True, True, "open")


def test_a_jump_that_is_not_on_offer_does_nothing_and_not_for_ever():
    env = started(SETTLE, ["", "a"])
    first, _ = env.reset(seed=0)
    steps = [env.step(3) for _ in range(MAX_IDLE)]
    assert all(np.array_equal(step[0], first) and step[1:3] == (0, False) for step in steps)
    assert [step[3] for step in steps] == [False] * (MAX_IDLE - 1) + [True]
    assert env.unwrapped.taken == []


@pytest.mark.parametrize("actions", ACTION_SPACES[2:], ids=str)
def test_beside_an_action_a_jump_that_is_not_on_offer_is_ignored(actions):
    env = started(SETTLE, ["", "a"], actions=actions)
    env.step([0, 1, 0, 0, 1])
    assert len(env.unwrapped.taken) == 1


def is_satisfied(formula, word, finite):
    """By Spot, on the word itself. A finite trace counts as soon as any beginning of it does."""
    spot = import_spot()
    letters = [" & ".join(("" if name in held else "!") + name for name in AB) for held in word]
    if finite:
        automaton = spot.from_ltlf(formula.replace("X", "X[!]"), "alive").translate()
        alive = [f"alive & {letter}; " for letter in letters]
        words = ["".join(alive[: end + 1]) + "cycle{!alive}" for end in range(len(word))]
    else:
        automaton = spot.translate(formula)
        words = ["; ".join(letters) + f"; cycle{{{letters[-1]}}}"]
    return any(automaton.intersects(spot.parse_word(word).as_automaton()) for word in words)


@pytest.mark.parametrize(
    ("formula", "finite"),
    [
        *((text, False) for text in (SETTLE, PATROL, EITHER, "a U b", "G (a -> X X X b)")),
        ("G F a -> G F b", False),
        ("a U b", True),
        ("F (a & X b)", True),
    ],
)
def test_an_env_that_terminates_gets_the_verdict_of_its_word(formula, finite):
    env = started(formula, [""], finite=finite, terminates=True)
    verdicts = set()
    for word in itertools.product(["", "a", "b", "ab"], repeat=3):
        env.unwrapped.word = word
        env.reset()
        earned, terminated = 0, False
        while not terminated:
            # Before the last letter it jumps where it can. That may not change the verdict.
            action = np.flatnonzero(env.action_masks())[-1] if env.unwrapped.taken else 0
            _, reward, terminated, _, info = env.step(action)
            earned += reward
        expected = is_satisfied(formula, word, finite)
        assert info["verdict"] == ("accomplished" if expected else "violated"), word
        assert (earned == pytest.approx(1)) == expected
        verdicts.add(expected)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        ("a", "returned 'a'. Return a set"),
        (None, "returned None"),
        (["A"], 'Did you mean "a"'),
        ({"a": True, "c": False}, "'c', which is not among"),
        ([True, False], "True, which is not among"),
    ],
)
def test_a_label_that_could_be_misread_is_refused(returned, message):
    with pytest.raises(InputError, match=message):
        MissionWrapper(Recital([""]), SETTLE, lambda *_: returned, AB).reset()


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"formula": "F c"}, 'uses "c"'),
        ({"propositions": "ab"}, "Give a list of names"),
        ({"propositions": ["a", 'say "b"']}, "no formula can hold"),
        ({"label": {"a"}}, "Give a function"),
        ({"round_reward": 1}, "round_reward is 1"),
        ({"env": Recital([""], MultiBinary(2))}, "cannot join the action space"),
        ({"env": Recital([""], observations=Sequence(Discrete(2)))}, "no flat form"),
    ],
)
def test_bad_arguments_are_refused(changed, message):
    given = {"env": Recital([""]), "formula": SETTLE, "label": shown, "propositions": AB}
    with pytest.raises(InputError, match=message):
        MissionWrapper(**given | changed)


def test_without_gymnasium_the_import_says_what_to_install():
    code = "import sys; sys.modules['gymnasium'] = None; import ltl_planner.gym"
    child = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert 'pip install ".[gym]"' in child.stderr


def test_a_doubtful_formula_gets_a_warning_at_the_callers_line():
    with pytest.warns(UserWarning, match=r"says \(G a\) -> \(F b\)") as caught:
        MissionWrapper(Recital([""]), "G a -> F b", lambda *_: [], AB)
    assert caught[0].filename == __file__


def test_a_score_is_not_taken_for_true():
    with pytest.raises(InputError, match="compare it with a threshold"):
        MissionWrapper(Recital([""]), "G !a", lambda *_: {"a": 0.02}, AB).reset()
