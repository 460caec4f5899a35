"""Commands on mappings, rules and answers."""

import itertools
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from pgont.client import chasebench as scenarios
from pgont.client._cli.failures import NEGATIVE
from pgont.client._cli.output import counted, show, show_records, styles
from pgont.client._cli.session import (
    complete_ontology,
    connect,
    connects,
    ontology_argument,
    opened,
    text_of,
    working,
)
from pgont.client._ontology import Ontology
from pgont.client._rows import Finding
from pgont.client._values import from_json


def _parameters(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, Any]:
    values = {}
    for pair in pairs:
        name, equals, text = pair.partition("=")
        if not equals:
            raise click.BadParameter(f"{pair!r} is not NAME=VALUE")
        try:
            values[name] = from_json(text)
        except ValueError:
            values[name] = text
    return values


def _columns(source: Ontology, sql: str, keys: Iterable[str]) -> list[str]:
    """An answer's keys in the query's order, which jsonb does not keep but the SQL does."""
    described = source.connection.execute(f"SELECT * FROM (\n{sql}\n) answers LIMIT 0").description
    names = [column.name for column in described or ()]
    # SQL cuts a long name, and gives a repeated variable a second column.
    cut = "SELECT key::name::text, key FROM unnest(%s::text[]) key"
    whole: dict[str, str] = dict(source._rows(cut, [list(keys)]))
    return [whole[name] for name in names if name in whole] if whole else names


@click.command()
@click.argument("query")
@click.option(
    "-O",
    "--ontology",
    shell_complete=complete_ontology,
    help="By default, the only one that has mappings.",
)
@click.option(
    "-p",
    "--param",
    "params",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_parameters,
    help="The value of $NAME: JSON, or else a string.",
)
@click.option("--reasoning/--no-reasoning", default=True, help="Without, only the mappings count.")
@click.option("--sql", is_flag=True, help="Print the SQL, and do not run it.")
@styles
@connects
def answer(
    query: str,
    ontology: str | None,
    params: dict[str, Any],
    reasoning: bool,
    sql: bool,
    style: str | None,
) -> None:
    """Print the certain answers to a query, in rule syntax or SPARQL.

    QUERY may also be @FILE, or `-` for standard input.
    """
    query, source = text_of(query), opened(ontology)
    if sql:
        click.echo(source.sql(query, params or None, reasoning=reasoning))
        return
    stream = source.answer(query, params or None, reasoning=reasoning)
    with working("answering"):
        first = list(itertools.islice(stream, 1))
        statement = source.sql(query, params or None, reasoning=reasoning)
        columns = _columns(source, statement, first[0] if first else ())
    if columns:
        answers = itertools.chain(first, stream)
        show(columns, ([row.get(column) for column in columns] for row in answers), style)
        return
    if style:
        show(["answer"], [[bool(first)]], style)
    else:
        click.echo("yes" if first else "no")
    sys.exit(0 if first else NEGATIVE)


@click.command("map")
@ontology_argument()
@click.argument("source", required=False)
@click.argument("target", required=False)
@click.option("-f", "--file", type=click.Path(path_type=Path), help="An R2RML or .obda document.")
@click.option("--remove", type=int, metavar="ID", help="Remove a mapping.")
@click.option("--name", help="Replace the mapping that has this name.")
@styles
@connects
def map_(
    ontology: str,
    source: str | None,
    target: str | None,
    file: Path | None,
    remove: int | None,
    name: str | None,
    style: str | None,
) -> None:
    """Map a table, a view or a SELECT to atoms, or list the mappings.

    \b
    pgont map clinic patient 'Patient(<patient/{id}>), name(<patient/{id}>, {name})'
    """
    if bool(source) != bool(target) or bool(source) + bool(file) + (remove is not None) > 1:
        raise click.UsageError("give SOURCE and TARGET, or --file, or --remove")
    if name is not None and not source:
        raise click.UsageError("--name goes with SOURCE and TARGET")
    owner = opened(ontology)
    if source and target:
        click.echo(f"Mapping {owner.map(text_of(source), text_of(target), name)}.")
    elif file:
        click.echo(f"Loaded {counted(owner.map_load(file.read_bytes()), 'mapping')}.")
    else:
        owner._require()
        listed = "SELECT id, source, target FROM ont.mappings WHERE ontology = %s ORDER BY id"
        rows = owner._rows(listed, [ontology])
        if remove is None:
            show(["id", "source", "target"], rows, style)
        elif remove not in (row[0] for row in rows):
            raise click.BadParameter(f"{ontology} has no mapping {remove}", param_hint="--remove")
        else:
            owner.unmap(remove)
            click.echo(f"Removed mapping {remove}.")


@click.command()
@ontology_argument()
@click.argument("rules", required=False)
@click.option("--name", help="Replace the rules that have this name.")
@styles
@connects
def rule(ontology: str, rules: str | None, name: str | None, style: str | None) -> None:
    """Add rules, or list them. RULES may be @FILE or `-`."""
    if name is not None and not rules:
        raise click.UsageError("--name goes with RULES")
    owner = opened(ontology)
    if rules:
        click.echo(f"Added {counted(len(owner.rule(text_of(rules), name)), 'rule')}.")
    else:
        owner._require()
        listed = "SELECT id, rule FROM ont.rules WHERE ontology = %s ORDER BY id"
        show(["id", "rule"], owner._rows(listed, [ontology]), style)


@click.command()
@ontology_argument(required=False)
@click.option("--report", is_flag=True, help="List conflicts in ont.conflicts, and go on.")
@styles
@connects
def chase(ontology: str | None, report: bool, style: str | None) -> None:
    """Bring the stored inferences up to date, and check consistency."""
    source = opened(ontology)
    with working("chasing"):
        source.chase(on_conflict="report" if report else "error")
    status = """
        SELECT ontology, fresh, stored_facts,
               (SELECT count(*) FROM ont.conflicts c WHERE c.ontology = s.ontology)
        FROM ont.status s WHERE ontology = coalesce(%s, ontology) ORDER BY 1
    """
    show(
        ["ontology", "fresh", "stored_facts", "conflicts"], source._rows(status, [ontology]), style
    )


@click.command()
@ontology_argument()
@click.option("--strict", is_flag=True, help="Fail on warnings too.")
@click.option("--query", metavar="TEXT", help="List only what may keep answers from this query.")
@styles
@connects
def check(ontology: str, strict: bool, query: str | None, style: str | None) -> None:
    """Find what is wrong with an ontology and its data. Errors give exit code 1."""
    source = opened(ontology)
    with working(f"checking {ontology}"):
        findings = source.check() if query is None else source.gaps(query)
    if findings or style:
        show_records(Finding, findings, style)
    else:
        click.echo("Nothing is wrong.")
    failing = ("error", "warning") if strict else ("error",)
    sys.exit(NEGATIVE if any(each.severity.lower() in failing for each in findings) else 0)


@click.command()
@click.argument("scenario", type=click.Path(exists=True))
@click.option("--size", help="Which of the scenario's data sets, such as 10k.")
@click.option("--keep", metavar="NAME", help="Keep it, as a schema and an ontology of this name.")
@styles
@connects
def chasebench(scenario: str, size: str | None, keep: str | None, style: str | None) -> None:
    """Run a ChaseBench scenario, and count each query's answers."""
    db = connect()
    with working("chasing"), db.transaction(force_rollback=not keep):
        result = scenarios.run(db, scenario, size, keep or "pgont_chasebench")
    show(["query", "answers"], ((name, len(rows)) for name, rows in result.answers.items()), style)


COMMANDS = [map_, rule, answer, chase, check, chasebench]
