"""One self-contained HTML page on an ontology and its data."""

import base64
import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from string import Template

from pgont.client import _survey
from pgont.client._ontology import Ontology
from pgont.client._survey import Usage

# Past this, the hierarchy has only the terms with rows, and the top levels.
MAX_TERMS = 100_000
MAX_ROWS = 200


def _table(header: Sequence[str], rows: Sequence[Sequence[object]], nothing: str) -> str:
    if not rows:
        return f'<p class="none">{escape(nothing)}</p>'

    def cells(tag: str, row: Sequence[object]) -> str:
        parts = []
        for value, first in zip(row, rows[0], strict=True):
            text = f"{value:,}" if isinstance(value, int) else escape(str(value or ""))
            parts.append(f"<{tag}{' class=number' * isinstance(first, int)}>{text}</{tag}>")
        return f"<tr>{''.join(parts)}</tr>"

    body = "\n".join(cells("td", row) for row in rows[:MAX_ROWS])
    rest = f'<p class="none">And {len(rows) - MAX_ROWS:,} more.</p>' * (len(rows) > MAX_ROWS)
    head = f"<thead>{cells('th', header)}</thead>"
    return f'<div class="scroll"><table>{head}<tbody>{body}</tbody></table></div>{rest}'


def _coverage(usage: Usage) -> str:
    current = usage.rows - usage.empty - usage.with_unknown - usage.with_retired
    shares = {
        "current": current,
        "retired": usage.with_retired,
        "unknown": usage.with_unknown,
        "empty": usage.empty,
    }
    bars, start = [], 0.0
    for name, count in shares.items():
        width = 100 * count / (usage.rows or 1)
        bars.append(f'<rect class="{name}" x="{start:.3f}%" width="{width:.3f}%" height="100%"/>')
        start += width
    legend = "".join(f'<li class="{name}">{n:,} {name}</li>' for name, n in shares.items())
    return (
        f'<div class="column"><h3>{escape(str(usage.column))} '
        f"<small>{usage.rows:,} rows, {len(usage.own):,} terms in use</small></h3>"
        f'<svg class="bar" aria-hidden="true">{"".join(bars)}</svg><ul>{legend}</ul></div>'
    )


def _by_rows(usages: Sequence[Usage], kind: str) -> list[tuple[str, str, int]]:
    rows = [(code, str(u.column), n) for u in usages for code, n in getattr(u, kind).items()]
    return sorted(rows, key=lambda row: (-row[2], row))


def _retired(ontology: Ontology, usages: Sequence[Usage]) -> list[Sequence[object]]:
    rows = _by_rows(usages, "retired")
    successors = """
        SELECT term1, array_agg(term2 ORDER BY term2) FROM ont.relationships
        WHERE ontology = %s AND relation = 'replaced_by' AND term1 = ANY (%s) GROUP BY term1
    """
    codes = [row[0] for row in rows]
    after: dict[str, list[str]] = dict(ontology._rows(successors, [ontology.name, codes]))
    labels = _survey.labels(ontology, {*codes, *(t for terms in after.values() for t in terms)})

    def titles(terms: Iterable[str]) -> str:
        return ", ".join(_survey.titled(term, labels[term]) for term in terms)

    return [(titles([code]), titles(after.get(code, ())), *rest) for code, *rest in rows]


def _hierarchy(ontology: Ontology, usages: Sequence[Usage], size: int) -> dict[str, object]:
    """Each term as [id, label, rows under it, its own rows, its children's places]."""
    under = sum((usage.under for usage in usages), Counter[str]())
    own = sum((usage.own for usage in usages), Counter[str]())
    hierarchy = _survey.Hierarchy(ontology)
    tops = hierarchy.roots()
    below: dict[str, list[str]] = defaultdict(list)
    level = tops
    while level:
        found = {term: hierarchy.children[term] for term in level}
        roomy = size <= MAX_TERMS or len(below) + sum(map(len, found.values())) < MAX_TERMS // 10
        below |= {term: [t for t in found[term] if roomy or under[t]] for term in level}
        level = list({child for term in level for child in below[term]} - below.keys())
    labels = _survey.labels(ontology, below)
    terms = sorted(below, key=lambda term: (-under[term], (labels[term] or term).lower(), term))
    place = {term: number for number, term in enumerate(terms)}
    return {
        "terms": [
            [t, labels[t] or t, under[t], own[t], sorted(place[child] for child in below[t])]
            for t in terms
        ],
        "roots": sorted(place[term] for term in tops),
        "counted": bool(usages),
    }


def _digest(text: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def page(ontology: Ontology, columns: Sequence[str] = ()) -> str:
    findings = [(each.severity, each.kind, each.message) for each in ontology.check()]
    about = """
        SELECT iri, version, to_char(loaded_at, 'YYYY-MM-DD'), terms, relationships
        FROM ont.ontologies WHERE ontology = %s
    """
    ((iri, version, day, terms, relationships),) = ontology._rows(about, [ontology.name])
    subtitle = " · ".join(filter(None, (iri, version, f"loaded {day}")))
    listed = "SELECT axiom, reason FROM ont.ignored WHERE ontology = %s ORDER BY reason, axiom"
    ignored = ontology._rows(listed, [ontology.name])
    usages = [_survey.usage(ontology, each) for each in _survey.chosen_columns(ontology, columns)]
    unknown, retired = _by_rows(usages, "unknown"), _retired(ontology, usages)
    conflicts = [(message,) for _, kind, message in findings if "conflict" in kind]
    others = [finding for finding in findings if "conflict" not in finding[1]]
    figures = [
        ("hierarchy", "terms", terms, False),
        ("hierarchy", "relationships", relationships, False),
        ("coverage", "coded rows", sum(usage.rows - usage.empty for usage in usages), False),
        ("unknown", "unknown codes", len(unknown), True),
        ("retired", "retired codes", len(retired), True),
        ("conflicts", "conflicts", len(conflicts), True),
        ("ignored", "ignored axioms", len(ignored), True),
    ]
    no_columns = "No table column is mapped or indexed as codes. Name one with --column."
    unchecked = "" if usages else "No column was examined."
    html, style, script = (
        files(__name__).joinpath(f"report.{kind}").read_text("utf-8")
        for kind in ("html", "css", "js")
    )
    hierarchy = json.dumps(_hierarchy(ontology, usages, terms), separators=(",", ":"))
    return Template(html).substitute(
        name=escape(ontology.name or ""),
        subtitle=escape(subtitle),
        policy=f"default-src 'none'; style-src '{_digest(style)}'; script-src '{_digest(script)}'",
        style=style,
        script=script,
        # A label could otherwise close the script element.
        hierarchy=hierarchy.replace("<", "\\u003c"),
        partial="Only the top levels and the terms with rows are here." * (terms > MAX_TERMS),
        figures="".join(
            f'<a href="#{section}"{" class=bad" * (bad and count > 0)}><b>{count:,}</b>{title}</a>'
            for section, title, count, bad in figures
        ),
        coverage="".join(map(_coverage, usages)) or _table([], [], no_columns),
        unknown=_table(
            ["code", "column", "rows"], unknown, unchecked or "Every code names a term."
        ),
        retired=_table(
            ["term", "replaced by", "column", "rows"], retired, unchecked or "None is in use."
        ),
        conflicts=_table(["conflict"], conflicts, "No row contradicts the ontology or a rule."),
        findings=_table(["severity", "kind", "message"], others, "There are none."),
        ignored=_table(["axiom", "reason"], ignored, "Every axiom is used in full."),
    )
