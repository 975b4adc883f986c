import re

from ltl_planner import export

# The keywords in PRISM's grammar, PrismParser.jj, and the further ones in Storm's.
PRISM = """
    A bool C clock const ctmc double dtmc E endinit endinvariant endmodule endobservables
    endrewards endsystem F false filter formula func G global I init int invariant label max maxmax
    maxmin mdp min minmax minmin module nondeterministic observable observables P Pmax Pmaxmax
    Pmaxmin Pmin Pminmax Pminmin pomdp popta prob probabilistic pta R rate rewards Rmax Rmaxmax
    Rmaxmin Rmin Rminmax Rminmin S stochastic system true U W X
"""
STORM = "atLeastOneOf atMostOneOf ceil ctmdp endplayer exactlyOneOf floor ma player smg"


def test_no_action_or_label_is_a_keyword(mission_of, tmp_path):
    keywords = [*PRISM.split(), *STORM.split()]
    labels = [word for word in keywords if "m" in word]
    state = {"labels": dict.fromkeys(labels, 1), "actions": {word: {"s": 1} for word in keywords}}
    world = {"type": "mdp", "start": "s", "states": {"s": state}}
    mission = mission_of({"version": 1, "formula": "G minmax", "world": world})
    model, props = export(mission, out=tmp_path / "model.prism")
    names = re.findall(r'(?m)^(?:  \[|label ")(\w+)', model.read_text())
    assert len(names) > len(keywords) + len(labels)
    assert set(names) & set(keywords) == set()
    assert '"minmax_"' in props.read_text()
