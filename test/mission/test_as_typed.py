"""What people really type gives what they meant, or says why it cannot."""

import unicodedata

import pytest
import spot

from ltl_planner import InputError, check, load_mission
from ltl_planner.cli.main import main
from support.cases import BEST, OFFICE, case

MISSION = """\
version: 1
formula: F a
world:
  type: grid
  map: |
    ####
    .a.o
    #..#
  legend:
    a: {a: 1, b: 1, req: 1, ack: 1, user: 1, x: 1, Goal: 1, Fridge: 1, target-1: 1, küche: 1}
    o: {obs: 0.25, Fire: 1}
  start: [0, 1]
"""


@pytest.fixture
def typed(write):
    """Loads the mission with another formula, as it stands after `formula: `."""
    return lambda formula: load_mission(write(MISSION.replace("F a", formula)))


def refusal(load, *arguments):
    with pytest.raises(InputError) as raised:
        load(*arguments)
    return str(raised.value)


@pytest.mark.parametrize(
    ("formula", "meant"),
    [
        ("! F obs", "G !obs"),
        ("\n  ! F obs  # never\n", "G !obs"),
        ("!obs U a", "!obs U a"),
        ("!(obs | b) U a\n  & F user", "(!(obs | b) U a) & F user"),
        ("!!a", "a"),
        ("[] !obs", "G !obs"),
        ("[]<> a && <>[] !b", "G F a & F G !b"),
        ("F a #& G !b", "F a"),
        ("|\n  F a\n  & G !b", "F a & G !b"),
        ("F Goal & F Fridge & G !Fire", 'F "Goal" & F "Fridge" & G !"Fire"'),
        ("GFa | XXb", "G F a | X X b"),
        ("F target-1 & Fküche", 'F "target-1" & F "küche"'),
        ("always (not a or eventually b) and (a until b)", "G (!a | F b) & (a U b)"),
        ("Never obs AND Eventually a", "G !obs & F a"),
        ("F<=2 a & G ≤ 1 b", "(a | X (a | X a)) & b & X b"),
        ("F[1,2] a | F[<=1] b", "X (a | X a) | b | X b"),
        ("□ ◊ a ∧ ¬b", "G F a & !b"),
        (r"$\Box\Diamond \text{a} \wedge (\neg obs \,\mathcal{U}\, b)$", "G F a & (!obs U b)"),
        (r"'\square (a \rightarrow \lozenge b)'", "G (a -> F b)"),
    ],
)
def test_a_formula_means_what_was_typed(typed, formula, meant):
    assert spot.are_equivalent(typed(formula).formula.in_spot(), spot.formula(meant))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("F usr", 'uses "usr", which no label gives. Did you mean "user"?'),
        ("aUb", 'Did you mean "a U b"?'),
        ("F goal", 'Did you mean "Goal"?'),
        ("F target-2", 'uses "target-2", which no label gives. Did you mean "target-1"?'),
        ("a ∪ b", 'For "until", write U'),
        (r"a \cup b", 'For "until", write U'),
        ("F (x=0)", "Write x or !x"),
        ("F (x != 1)", "Write x or !x"),
        ("{a;b}", "For a sequence, write F (a & X b)"),
        ("'{a;b}'", "For a sequence, write F (a & X b)"),
        ("&G F a", 'a term is missing before "&"'),
        ("F[0: 3] a", "a colon and a space in quotes"),
        ("G i a F b", "Operators stand between their operands"),
        ("'& a b'", 'a term is missing before "&"'),
        ("a b", 'no operator joins "a" and "b"'),
        ("F (a & b", "1 more ( than )"),
        ("F a)", "closes nothing"),
        ("F a &", 'ends after "&"'),
        ("g f a", "Operators are capitals"),
        ("F a then b", "write F (a & F b)"),
        ("F[10] a", 'F[0:10] a for "within 10 steps"'),
        ("F[3:1] a", "counts no clear steps"),
        ("a U<=3 b", "Only F and G take one"),
        ("F[0:300] a", "limit is 254"),
        ("X[254] " * 1400 + "a", "steps in all"),
        ("G (a -> b')", "write X b."),
        ("G (a -> (a | b)′)", "write X (…)."),
        ("F 'a'", "straight double quotes"),
        ('R{"steps"}min=? [ F "a" ]', 'what must happen, such as F "a". '),
        ("Rmax=? [ C<=10 ]", "what must happen, such as F goal. "),
        ('R<=5 [ F "a" ]', "of rewards or times"),
        ('Tmin=? [ F "a" ]', "of rewards or times"),
        ('S=? [ "a" ]', "Write G F a"),
        ('P>=0.9 [ G "a" ]', 'inside it, G "a",'),
        ('<<robot>> Pmaxmin=? [ F "a" ]', 'inside it, F "a",'),
        ('P>0.5 [ F "a" ] & P<1 [ F "b" ]', "the LTL inside one P"),
        ('Pmax=? [ F "a" ]', 'Write only what is inside it, F "a",'),
        (r'"\neg obs"', "Put this text in single quotes"),
        (r'"\Box a"', "Put this text in single quotes"),
        ('"F "a""', "in single quotes"),
        ("“F a”", "straight double quotes"),
        ("F\u200b a", "U+200B"),
        (">\n  F a  # first\n  & G !b", "# begins no comment"),
    ],
    ids=lambda value: value[:30],
)
def test_nothing_is_guessed(typed, formula, message):
    said = refusal(typed, formula)
    assert "mission.yaml:2: " in said
    assert message in said


@pytest.mark.parametrize(
    ("formula", "parts"),
    [
        ("G req -> F ack", ["says (G req) -> (F ack).", "mean G (req -> (F ack)),"]),
        ("G(req) -> F(ack)", ["says (G req) -> (F ack)."]),
        ("G !req | F ack", ["mean G (!req | (F ack)),"]),
        ("G !a & !b", ["says (G !a) & !b.", "mean G (!a & !b),"]),
        ("F user & G F a | b", ["says ((F user) & (G F a)) | b."]),
        ("G (req -> F a & b)", ["says (F a) & b.", "mean F (a & b),"]),
        ("G !obs & (req -> F ack)", ["write G (req -> (F ack))."]),
        ("G !obs U a", ["says (G !obs) U a.", "mean !obs U a,"]),
        ("never obs or b", ["mean G !(obs | b) or else G (!obs | b),"]),
        ("F x & G a & b -> F ack", ["mean (F x) & (G ((a & b) -> (F ack))),"]),
        ("F a & X b", ["mean F (a & (X b)),"]),
        ("F a & G F 1", ['1 is read as "true"']),
        ("G F[0:9] b & F a\nfinite: true", ["also asks for b in the last step"]),
        ("G !Fire\nrobot: {classes: {fier: [flame]}}", ['ignores the world\'s "fier"']),
        ("!obs & !b U a", ["says !obs & (!b U a).", "mean (!obs & !b) U a,"]),
        ("!obs U a & b", ["mean !obs U (a & b),"]),
        ("G !obs & F a | F b", ["mean (G !obs) & ((F a) | (F b)),"]),
        ("F a & G req -> F ack", ["mean (F a) & (G (req -> (F ack))),"]),
        ("req -> F ack", ["first step alone", "write G (req -> (F ack))"]),
        ("F (a ^ b)", ['^ is read as "exclusive or"']),
        ("F (a V b)", ['V is read as "release"']),
        ("G !obs\nfinite: true", ["the first letter can accomplish it"]),
        ("! F obs\nfinite: true", ["the first letter can accomplish it"]),
        ("G (req -> F ack)\nfinite: true", ["the first letter can accomplish it"]),
        ("G F a\nfinite: true", ["G F a only asks for a in the last step"]),
        ("G !obs\nrobot: {classes: {obss: [box]}}", ['ignores the world\'s "obss"']),
        ("F Goal\nrobot: {classes: {goal: [flag]}}", ['ignores the world\'s "goal"']),
    ],
)
def test_a_likely_slip_gets_a_warning(typed, formula, parts):
    [warning] = typed(formula).warnings
    assert all(part in warning for part in ["mission.yaml:2: ", *parts]), warning


@pytest.mark.parametrize(
    "formula",
    [
        "(G req) -> F ack",
        "(G !a) & !b",
        "G (req -> F ack) & G (a -> X b) & G (a -> b U ack)",
        "G F a -> G F b",
        "G a | G b",
        "!obs U a & G F b",
        "F (a & F b) & G !(a & b | obs)",
        "F a & G !obs\nfinite: true",
        "F target-1\nrobot: {classes: {target-2: [cone]}}",
        "F (locked & F room_1_door)\nrobot: {classes: {locked: a, unlocked: b, room_1_door: c, "
        "room_2_door: d}}",
    ],
)
def test_a_clear_formula_gets_none(typed, formula):
    assert typed(formula).warnings == ()


@pytest.mark.parametrize("path", [OFFICE, *map(case, BEST)], ids=lambda path: path.stem)
def test_nor_does_any_shipped_mission(path):
    assert load_mission(path).warnings == ()


@pytest.mark.parametrize(
    "command",
    [
        "check",
        "explain",
        "solve --out p",
        "learn --out p --steps 0",
        "export --out m.prism",
        "report --out page.html",
    ],
)
def test_each_command_echoes_the_formula_and_warns(command, write, monkeypatch, capsys):
    path = write(MISSION.replace("F a", "F a & b #& G !b"))
    monkeypatch.chdir(path.parent)
    name, *flags = command.split()
    assert main([name, path.name, *flags]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("Formula: F a & b\n")
    assert err.startswith("warning: mission.yaml:2: ")


def test_names_and_numbers_are_read_as_typed(mission_of):
    mission = mission_of("""\
version: 1
formula: F (1 & F on) & G !no
world:
  type: mdp
  start: on
  states:
    on: {actions: {no: {010: 1e-3, null: 0.999}}}
    010: {labels: {1: 1, on: 1}, actions: {1: {010: 1}}}
    null: {labels: {no: 1}, actions: {1.50: {null: 1}}}
""")
    assert mission.structure.describe()["states"] == {"010": ["1"], "null": ["1.50"], "on": ["no"]}
    assert mission.formula.propositions == ["1", "no", "on"]
    assert check(mission).best_probability == pytest.approx(0.001)


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("  start", "  type: mdp\n  start", 12, "given twice, here and on line 4"),
        ("{obs: 0.25,", "{obs: 0.25, obs: 1,", 11, "given twice"),
        ("world:", "formula: F b\nworld:", 3, "given twice, here and on line 2"),
        ("map: |", "map:", 5, "needs a `|`"),
        ("map: |", "map: >", 5, "needs a `|`"),
        ("map: |\n    ####", "map: | ####", 5, "takes #### for a comment"),
        ("    #..#", "   #..#", 8, "takes #..# for a comment"),
        ("    #..#", "   #...#  # the last", 8, "takes #...# for a comment"),
        ("    o: {", "    #: {", 11, "# is always a wall"),
        ("  start", "  slipp: 0.1\n  start", 12, 'Did you mean "slip"?'),
        ("world:", "finit: true\nworld:", 3, 'Did you mean "finite"?'),
        ("obs: 0.25", "obs:0.25", 11, "Write obs: 0.25."),
        ("obs: 0.25", "obs: 0,25", 11, "Write a decimal point"),
        ("type: grid", "type:grid", 5, "Put a space after each key's colon"),
        ("version: 1", "```yaml\nversion: 1", 1, "Remove the lines of ```"),
        ("type: grid", "type: gr\x07id", 4, "a character that is no text"),
    ],
)
def test_a_slip_in_the_yaml_is_named(mission_of, old, new, line, message):
    said = refusal(mission_of, MISSION.replace(old, new))
    assert f"mission.yaml:{line}: " in said
    assert message in said


def test_a_misspelt_key_in_a_map_file_gets_a_warning(write):
    image, text = OFFICE.with_name("map.pgm"), OFFICE.with_name("map.yaml").read_text()
    write(text.replace("map.pgm", str(image)).replace("negate", "negat") + "by: me\n", "map.yaml")
    [warning] = load_mission(write(OFFICE.read_text())).warnings
    assert 'unknown key "negat" is passed over. Did you mean "negate"?' in warning


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r", "  \t\n"])
def test_files_read_the_same_however_they_were_saved(typed, tmp_path, encoding, line_end):
    clean = typed("!obs U küche")
    text = MISSION.replace("F a", unicodedata.normalize("NFD", "!obs U küche"))
    (path := tmp_path / "saved.yaml").write_bytes(text.replace("\n", line_end).encode(encoding))
    saved = load_mission(path)
    assert (saved.formula, saved.structure) == (clean.formula, clean.structure)
    assert check(saved) == check(clean)


def test_a_backslash_elsewhere_on_the_line_is_not_blamed(mission_of):
    world = {"type": "grid", "map": "..\n..", "start": [0, 0]}
    with pytest.raises(InputError, match="no label gives") as refusal:
        mission_of({"version": 1, "formula": "F a", "world": world})
    assert "single quotes" not in str(refusal.value)
