"""A ChaseBench scenario as a program for Nemo, over the tables that were loaded for it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.harness import Connection, Run, Side
from benchmarks.peers import nemo
from pgont.client.chasebench import Scenario
from pgont.formats.rules import parse_rules
from pgont.model.logic import Argument, Atom, Literal, Name, Variable, WrittenRule


def without_equality(scenario: Scenario) -> Scenario:
    """Drop the equality rules, which Nemo does not have."""
    kept = (rule.text for rule in parse_rules(scenario.rules) if not rule.equalities)
    return replace(scenario, rules=" .\n".join(kept))


def side(db: Connection, scenario: Scenario, schema: str, folder: Path) -> Side:
    """Export the tables. The side reads them, chases, and counts each query's certain answers."""
    folder.mkdir(exist_ok=True)
    lines = []
    for relation, columns in scenario.source.items():
        with (
            (folder / f"{relation}.csv").open("wb") as file,
            db.cursor().copy(f'COPY {schema}."{relation}" TO STDOUT (FORMAT csv)') as rows,
        ):
            file.writelines(rows)
        formats = ", ".join(["string"] * len(columns))
        lines.append(
            f'@import p{relation} :- csv{{resource="{relation}.csv", format=({formats})}} .'
        )
    lines += map(_rule, parse_rules(scenario.rules))
    for title, text in scenario.queries.items():
        for rule in parse_rules(text):
            lines.append(_rule(replace(rule, head=(Atom(Name(title), rule.head[0].arguments),))))
    program = folder / "program.rls"
    program.write_text("\n".join(lines))

    def run() -> Run:
        report = nemo(program, *(f"p{title}" for title in scenario.queries))
        counts = {title[1:]: count["null_free"] for title, count in report["counts"].items()}
        return Run(counts, report["parse_s"] + report["reason_s"], report["peak_rss_mb"])

    return run


def _rule(rule: WrittenRule) -> str:
    bound = {argument for atom in rule.body for argument in atom.arguments}

    def term(argument: Argument) -> str:
        if isinstance(argument, Variable):
            return ("?v" if argument in bound else "!v") + argument.name
        assert isinstance(argument, Literal)
        return f'"{argument.text}"'

    def atoms(part: tuple[Atom, ...]) -> Iterator[str]:
        for atom in part:
            assert isinstance(atom.predicate, Name)
            name = re.sub(r"\W", "_", atom.predicate.text)
            yield f"p{name}({', '.join(map(term, atom.arguments))})"

    return f"{', '.join(atoms(rule.head))} :- {', '.join(atoms(rule.body))} ."
