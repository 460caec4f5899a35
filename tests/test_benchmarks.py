"""The frame of the benchmarks. Nothing here is timed."""

from xml.etree import ElementTree

import pytest

from benchmarks import report, results, summary
from benchmarks.harness import Case, Figure, ResultsDifferError, Run, measure
from tests.support import ROOT


def side(result, *seconds):
    times = iter(seconds)
    return lambda: Run(result, next(times))


def test_ratios_pair_the_turns_and_leave_out_the_warm_up():
    case = Case("c", side(1, 99, 1, 4, 9), {"p": side(1, 99, 2, 2, 3)}, repeats=3, target=1.1)
    (row,) = measure(case)
    assert report.comparison_cells(row) == [
        *("c", "p", "4 s", "2 s"),
        *("2.00× (0.50–3.00)", "", "≤ 1.1×, missed"),
    ]


def test_another_result_fails_the_case():
    with pytest.raises(ResultsDifferError, match="ont gives 1, but p gives 2"):
        measure(Case("c", lambda: 1, {"p": lambda: 2}))


def test_saved_results_become_the_page_and_its_chart(tmp_path):
    rows = [
        results.Comparison("ChaseBench a", "p", [1], [4], target=1),
        results.Comparison("ChaseBench b", "p", [2], [1], 10, 40, target=1),
    ]
    score = Figure("OAEI anatomy", 0.8, at_least=0.9)
    results.save(tmp_path / "r.json", "chase", results.Topic("One", "run", "here", rows))
    results.save(tmp_path / "r.json", "enrichment", results.Topic("", "run", "here", [], [score]))
    page = tmp_path / "page.md"
    page.write_text("before\n<!-- results -->\nold\n<!-- end of results -->\nafter\n")
    report.publish(results.read(tmp_path / "r.json"), page)
    text = page.read_text()
    assert "| Nemo | 0.25–2.00× | 0.25× | ≤ 1×, missed in 1 of 2 |\n" in text
    assert text.endswith("| 0.8 | ≥ 0.9, missed |\n<!-- end of results -->\nafter\n")
    assert "old" not in text
    chart = ElementTree.parse(tmp_path / "images/benchmarks.svg").getroot()
    assert "Chase ChaseBench's deep and doctors / Nemo" in chart.itertext()


def test_slow_sides_get_fewer_turns():
    peers = {"p": side(1, 2, 2, 2, 2), "slow": side(1, 50)}
    first, further = measure(Case("c", side(1, 1, 1, 1, 1), peers, repeats=9))
    assert (first.ratios, further.ratios) == ([0.5] * 3, [0.02])


def test_an_allowance_counts_towards_the_aim_alone():
    row = results.Comparison("c", "p", [0.002], [0.001], target=1.25, allowance=0.001)
    assert report.comparison_cells(row)[4:] == ["2.00×", "", "≤ 1.25× + 1 ms"]


def test_the_manual_shows_the_kept_results():
    topics = results.read(ROOT / "benchmarks/results.json")
    assert report.ranges(topics) in (ROOT / "README.md").read_text("utf-8")
    assert report.markdown(topics) in (ROOT / "docs/benchmarks.md").read_text("utf-8")


def test_a_range_spans_its_cases_against_their_first_peers():
    rows = [
        results.Comparison("ChaseBench a", "first", [3], [1]),
        results.Comparison("ChaseBench a", "further", [3], [100]),
        results.Comparison("ChaseBench b", "first", [1], [2]),
    ]
    table = report.ranges({"chase": results.Topic("", "", "", rows)})
    assert table.splitlines()[2].endswith("| Nemo | 0.50–3.00× |")


def test_a_case_outside_every_range_is_refused():
    topic = results.Topic("", "", "", [results.Comparison("new", "p", [1], [1])])
    with pytest.raises(ValueError, match='covers "chase: new"'):
        summary.grouped({"chase": topic})
