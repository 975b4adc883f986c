"""What the page and the commands say of priorities."""

import json
from dataclasses import replace

import pytest

from ltl_planner import certify, learn, load_mission, solve
from ltl_planner.cli.main import main
from support.cases import case
from support.pages import HOSTILE, page_of

SHORTCUT = case("priorities/shortcut").read_text()


def rows_of(page):
    """The text of each cell of the chart's table."""
    table = page.source.partition("What a risk buys")[2].partition("</table>")[0]
    rows = [row.split("<td>")[1:] for row in table.split("<tr>")[2:]]
    return [[cell.partition("<")[0] for cell in row] for row in rows]


@pytest.mark.parametrize(("risk", "chosen"), [(0, 0), (0.05, 1)])
def test_the_page_plots_what_each_risk_buys_and_marks_the_chosen(
    tmp_path, mission_of, risk, chosen
):
    page = page_of(tmp_path, mission_of(SHORTCUT.replace("risk: 0.05\n", f"risk: {risk}\n")))
    wanted = [["0", "1", "5 min"], ["0.01", "0.9900", "100 s"], ["0.2", "0.8000", "20 s"]]
    wanted[chosen][0] += " (chosen)"
    assert rows_of(page) == wanted
    assert f"chosen, with risk: {risk}" in page.text
    assert "Well below" not in page.text


def test_a_mission_in_which_a_risk_buys_nothing_has_no_chart(tmp_path):
    assert "What a risk buys" not in page_of(tmp_path, load_mission(case("toll"))).text


def test_the_page_says_when_a_policy_overspends_or_gets_too_little(tmp_path, mission_of):
    bold, safe = (solve(mission_of(SHORTCUT.replace("0.05", it))) for it in ("0.5", "0"))
    mission = mission_of(SHORTCUT)
    assert "takes a risk of 0.2, and the budget is 0.05" in page_of(tmp_path, mission, bold).text
    assert "takes 5 min, and the budget allows 100 s" in page_of(tmp_path, mission, safe).text
    extras = load_mission(case("priorities/extras"))
    idle = replace(best := solve(extras), table=best.table[:0])
    assert "wishes weigh 0, and the budget allows 2" in page_of(tmp_path, extras, idle).text


def test_a_wish_stays_text(tmp_path, mission_of):
    text = SHORTCUT.replace("{fall: 0.01}", f'{{fall: 0.01, "{HOSTILE}": 1}}')
    page = page_of(tmp_path, mission_of(f"{text}prefer: ['F \"{HOSTILE}\"']\n"))
    assert page.text.count(HOSTILE) >= 2
    assert "img" not in {name for name, _ in page.elements}


def test_certify_bounds_the_formula_and_estimates_the_wishes():
    mission = load_mission(case("priorities/extras"))
    found = certify(mission, learn(mission).policy, horizon=100)
    assert 0.96 < found.low < found.estimate == pytest.approx(0.97, abs=0.003)
    assert found.preferred == pytest.approx((0, 1, 1))


def test_solve_and_check_give_the_same_keys(tmp_path, capsys):
    path, out = str(case("priorities/extras")), str(tmp_path / "policy")
    main(["solve", path, "--out", out, "--json"])
    main(["check", path, out, "--json"])
    solved, checked = map(json.loads, capsys.readouterr().out.splitlines())
    assert solved == checked
    assert (solved["best_probability"], solved["preferred"]) == (1, pytest.approx([0, 1, 1]))
