"""Results as text: lines for the terminal, and the tables and chart of the manual."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from html import escape
from pathlib import Path
from statistics import median

from benchmarks import summary
from benchmarks.results import Comparison, Figure, Topic

_GENERATED = re.compile(r"(?s)(<!-- results -->\n).*?(<!-- end of results -->)")
_RACE, _MEASURE = ["work", "against", "time", "peak memory"], ["measure", "ont", "aim"]


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _times(ratio: float) -> str:
    return f"{ratio:.2f}" if 0.1 <= ratio < 10 else f"{float(f'{ratio:.2g}'):g}"


def _duration(seconds: float) -> str:
    return f"{_number(seconds)} s" if seconds >= 1 else f"{_number(seconds * 1000)} ms"


def _aim(value: float | None, target: float | None, what: str = "", allowance: float = 0) -> str:
    if value is None or target is None:
        return ""
    more = f" + {_duration(allowance)}" if allowance else ""
    return f"{what}≤ {target:g}×{more}" + ("" if value <= target else ", missed")


def comparison_cells(row: Comparison) -> list[str]:
    ratio = f"{_times(row.ratio)}×"
    if len(row.ratios) > 1:
        ratio += f" ({_times(min(row.ratios))}–{_times(max(row.ratios))})"
    memory = f"{row.our_mb:,.0f} MB" if row.our_mb else ""
    if row.memory_ratio:
        memory = f"{_times(row.memory_ratio)}× ({row.our_mb:,.0f} / {row.peer_mb:,.0f} MB)"
    aims = [
        _aim(row.ratio_after_allowance, row.target, allowance=row.allowance),
        _aim(row.memory_ratio, row.memory_target, "memory "),
    ]
    times = [_duration(median(each)) for each in (row.our_seconds, row.peer_seconds)]
    return [row.name, row.peer, *times, ratio, memory, "; ".join(filter(None, aims))]


def _unit(row: Figure) -> str:
    return row.unit if row.unit in "%×" else f" {row.unit}"


def figure_cells(row: Figure) -> list[str]:
    def amount(value: float) -> str:
        return _number(value) + _unit(row)

    aim = ""
    if row.at_most is not None:
        aim = f"≤ {amount(row.at_most)}" + ("" if row.value <= row.at_most else ", missed")
    elif row.at_least is not None:
        aim = f"≥ {amount(row.at_least)}" + ("" if row.value >= row.at_least else ", missed")
    peer = "" if row.peer_value is None else f"{row.peer}: {amount(row.peer_value)}"
    return [row.name, amount(row.value), peer, aim]


def line(row: Comparison | Figure) -> str:
    if isinstance(row, Figure):
        name, *rest = figure_cells(row)
    else:
        name, peer, ours, theirs, ratio, memory, aim = comparison_cells(row)
        rest = [f"{ratio} {peer}", f"{ours} / {theirs}", memory, aim]
    return f"  {name:<52}  " + "   ".join(filter(None, rest))


def _table(header: list[str], rows: Iterable[list[str]]) -> str:
    """A Markdown table, without its empty columns."""
    columns = [column for column in zip(header, *rows, strict=True) if any(column[1:])]
    lines = [
        "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"
        for cells in zip(*columns, strict=True)
    ]
    return "\n".join([lines[0], "|---" * len(columns) + "|", *lines[1:]]) if lines else ""


def _span(values: Iterable[float | None], spell: Callable[[float], str] = _times) -> str:
    known = sorted(value for value in values if value is not None)
    return "–".join(dict.fromkeys(map(spell, (known[0], known[-1])))) if known else ""


def _ratios(values: Iterable[float | None]) -> str:
    return (span := _span(values)) and f"{span}×"


def _aims(aims: Iterable[str]) -> str:
    """Say what some results aim at, and how many miss it."""
    given = list(filter(None, aims))
    missed = sum("missed" in aim for aim in given)
    listed = " or ".join(dict.fromkeys(aim.replace(", missed", "") for aim in given))
    share = f" in {missed} of {len(given)}" if missed < len(given) else ""
    return f"{listed}, missed{share}" if missed else listed


def _race_cells(row: summary.Row, cases: list[Comparison]) -> list[str]:
    spans = _ratios(c.ratio for c in cases), _ratios(c.memory_ratio for c in cases)
    aims = (_aim(c.ratio_after_allowance, c.target, allowance=c.allowance) for c in cases)
    return [row.work, row.against, *spans, _aims(aims)]


def _measure_cells(row: summary.Row, figures: list[Figure]) -> list[str]:
    amount = _span((figure.value for figure in figures), _number) + _unit(figures[0])
    return [row.work, amount, _aims(figure_cells(figure)[-1] for figure in figures)]


def markdown(topics: Mapping[str, Topic]) -> str:
    """For each section, a table of its races and one of its other measures."""
    races, figures = summary.grouped(topics), summary.figures(topics)
    machines = dict.fromkeys(topic.machine for topic in topics.values())
    parts = [f"They were run on {', and on '.join(machines)}."]
    for title, rows in summary.SECTIONS.items():
        tables = [
            _table([*_RACE, "aim"], (_race_cells(r, races[r]) for r in rows if r in races)),
            _table(_MEASURE, (_measure_cells(r, figures[r]) for r in rows if r in figures)),
        ]
        parts += [f"### {title}", *tables] if any(tables) else []
    return "\n\n".join(filter(None, parts)) + "\n"


def ranges(topics: Mapping[str, Topic]) -> str:
    """The README's table."""
    races = summary.grouped(topics).items()
    return _table(_RACE, (_race_cells(r, cases)[:-1] for r, cases in races if r.is_headline)) + "\n"


def chart(topics: Mapping[str, Topic]) -> str:
    """For each race, a bar from 1× to its median and a line over its cases, on a log scale."""
    middle, per_decade, width, step = 700, 110, 900, 19

    def x(ratio: float) -> float:
        return round(middle + per_decade * math.log10(min(max(ratio, 0.02), 20)), 1)

    def text(at: float, y: float, words: str, anchor: str = "start", more: str = "") -> str:
        return f'<text x="{at}" y="{y}" text-anchor="{anchor}"{more}>{escape(words)}</text>'

    body, y, races = [], 48, summary.grouped(topics)
    for title, rows in summary.SECTIONS.items():
        if rows := [row for row in rows if row in races]:
            y += step + 6
            body.append(text(12, y, title, more=' font-weight="bold"'))
        for row in rows:
            y += step
            ratio = median(ratios := [case.ratio for case in races[row]])
            left, right = sorted((x(ratio), middle))
            colour = "#2a7ab0" if ratio <= 1 else "#d9772b"
            label = f"{row.work} / {row.against}".replace("`", "")
            body += [
                text(24, y, label if len(label) <= 78 else label[:77] + "…"),
                f'<path d="M{left} {y - 4}H{right}" stroke="{colour}" stroke-width="12"/>',
                f'<path d="M{x(min(ratios))} {y - 4}H{x(max(ratios))}" stroke="#222"/>',
                text(width - 10, y, f"{_times(ratio)}×", "end"),
            ]
    axis = [text(middle, 20, "time of ont ÷ time of the peer (left is faster)", "middle")]
    for tick in (0.03, 0.1, 0.3, 1, 3, 10):
        colour = "#555" if tick == 1 else "#e2e2e2"
        axis.append(f'<path d="M{x(tick)} 50V{y + 8}" stroke="{colour}"/>')
        axis.append(text(x(tick), 42, f"{tick:g}×", "middle"))
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {y + 20}" '
            'font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#222">',
            '<rect width="100%" height="100%" fill="#fff"/>',
            *axis,
            *body,
            "</svg>\n",
        ]
    )


def fill(page: Path, tables: str) -> None:
    """Rewrite the generated part of a page."""
    text, found = _GENERATED.subn(lambda old: old[1] + tables + old[2], page.read_text("utf-8"))
    if not found:
        raise ValueError(f"{page} has no place for the results")
    page.write_text(text, "utf-8")


def publish(topics: Mapping[str, Topic], page: Path) -> None:
    """Rewrite the generated part of the page, and the chart beside it."""
    fill(page, markdown(topics))
    (page.parent / "images").mkdir(exist_ok=True)
    (page.parent / "images/benchmarks.svg").write_text(chart(topics), "utf-8")
