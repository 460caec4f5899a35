"""`pgont review`: deciding on matches, one subject at a time."""

import re
import textwrap
from collections import Counter
from typing import NamedTuple

import click
import psycopg
from psycopg import sql

from pgont.client import _survey
from pgont.client._cli.failures import first_line
from pgont.client._cli.output import printable
from pgont.client._cli.session import connects, ontology_argument, opened
from pgont.client._ontology import Ontology

# The proposals, and then the subjects that have only candidates, of which the best is not hopeless.
_QUESTIONS = """
    SELECT id, subject, external, predicate, object, confidence::numeric, reason FROM (
        SELECT id, subject, external, predicate, object, confidence, reason
        FROM ont.matches WHERE ontology = %(ontology)s AND status = 'proposed'
        UNION ALL
        SELECT NULL, subject, external, NULL, NULL, confidence, NULL FROM ont.candidates c
        WHERE ontology = %(ontology)s AND rank = 1 AND confidence >= 0.05
            AND (external, subject) NOT IN (
                SELECT external, subject FROM ont.matches WHERE ontology = %(ontology)s)
    ) questions ORDER BY id IS NULL, confidence DESC, id, subject
"""
_CANDIDATES = """
    SELECT subject, external, object, confidence::numeric, reason FROM ont.candidates
    WHERE ontology = %(ontology)s AND (external, subject, object) NOT IN (
        SELECT external, subject, object FROM ont.matches
        WHERE ontology = %(ontology)s AND status <> 'proposed')
    ORDER BY rank
"""
_ABOUT = """
    SELECT label, synonyms, definition,
        ARRAY(SELECT coalesce({0}.ont_label(term2, t.ontology), term2) FROM ont.relationships
              WHERE ontology = t.ontology AND term1 = t.term AND relation = 'is_a' ORDER BY 1)
    FROM ont.terms t WHERE ontology = %s AND term = %s
"""
_MATCH = "SELECT id FROM ont.matches WHERE id = %s"
_TERM = "SELECT iri, kind FROM ont.terms WHERE ontology = %s AND term = %s"
_SAMPLES = "SELECT DISTINCT left(v, 40) FROM (SELECT ({})::text FROM {} LIMIT 200) t (v) LIMIT 6"
_PICK = re.compile(r"(\d{1,4})(?: +(exact|broad|narrow|close|related))?", re.ASCII)
_HELP = (
    "Give a letter, a number (or `2 exact`, `2 broad`, `2 narrow`), or / and words to search for."
)
_SHOWN = 5


class _Question(NamedTuple):
    """A subject, and the proposal for it if there is one."""

    id: int | None
    subject: str
    external: str
    predicate: str | None
    object: str | None
    confidence: float
    reason: str | None


class _Option(NamedTuple):
    term: str
    confidence: float | None = None
    reason: str | None = None


@click.command()
@ontology_argument()
@click.option(
    "--accept-from",
    type=click.FloatRange(0, 1),
    metavar="CONFIDENCE",
    help="Accept all that have at least this confidence, and ask nothing.",
)
@connects
def review(ontology: str, accept_from: float | None) -> None:
    """Walk through the subjects, and accept a match for each, pick another, or search.

    Each decision is saved at once, so a review can be left and taken up again.
    """
    source = opened(ontology)
    source._require()
    questions = [_Question(*row) for row in source._rows(_QUESTIONS, {"ontology": ontology})]
    proposed = {each.id: float(each.confidence) for each in questions if each.id is not None}
    if accept_from is None:
        done = _ask(source, questions)
    else:
        sure = [id for id, confidence in proposed.items() if confidence >= accept_from]
        if sure:
            source.accept(*sure)
        done = Counter(accepted=len(sure), settled=len(sure))
    left = len(proposed) - done["settled"]
    click.echo(f"{done['accepted']} accepted, {done['rejected']} rejected, {left} left.")


def _ask(source: Ontology, questions: list[_Question]) -> Counter[str]:
    candidates: dict[tuple[str, str], list[_Option]] = {}
    for subject, external, *option in source._rows(_CANDIDATES, {"ontology": source.name}):
        candidates.setdefault((subject, external), []).append(_Option(*option))
    done = Counter[str]()
    for place, question in enumerate(questions, 1):
        heading = f"{question.predicate}, confidence {question.confidence:.2f}"
        heading = f"{place} of {len(questions)}: {heading if question.id else 'no proposal'}"
        click.secho(printable(heading), bold=True)
        options = candidates.get((question.subject, question.external), [])
        outcome = _Dialogue(source, question, options).run()
        click.echo()
        if outcome is None:
            break
        done.update([*outcome, *(["settled"] if outcome and question.id else [])])
    return done


class _Dialogue:
    """Shows one subject, and asks until it has an answer."""

    def __init__(self, source: Ontology, question: _Question, candidates: list[_Option]) -> None:
        self._source, self._question = source, question
        self._external = Ontology(source.connection, question.external)
        self._options = [each for each in candidates if each.term != question.object]
        if question.object is not None:
            self._options.insert(0, _Option(question.object, question.confidence, question.reason))
        self._origin = source._rows(
            "SELECT * FROM ont._term_source(%s, %s)", [source.name, question.subject]
        )

    def run(self) -> list[str] | None:
        """Return what was done, as `accepted`, `rejected` or `withdrawn`, or None to quit."""
        id = self._question.id
        _echo([*_about(self._source, self._question.subject), *self._samples()])
        self._show(0)
        prompt = f"{'[a]ccept, [r]eject, ' if id else ''}a number, /search, [s]kip or [q]uit"
        while True:
            try:
                answer = click.prompt(prompt, default="s", show_default=False).strip()
            except click.Abort:
                return None
            choice = answer.lower()
            pick = _PICK.fullmatch(choice)
            if choice in ("s", "q"):
                return [] if choice == "s" else None
            if id and choice in ("a", "1", "r"):
                return self._decide(id, is_accepted=choice != "r")
            if answer.startswith("/"):
                self._search(answer[1:])
            elif not pick or not 0 < int(pick[1]) <= len(self._options):
                click.echo(_HELP)
            elif outcome := self._pick(self._options[int(pick[1]) - 1].term, pick[2]):
                return outcome

    def _decide(self, id: int, *, is_accepted: bool) -> list[str]:
        try:
            (self._source.accept if is_accepted else self._source.reject)(id)
        except psycopg.errors.UndefinedObject:
            click.echo("A later matching has withdrawn this proposal.")
            return ["withdrawn"]
        return ["accepted" if is_accepted else "rejected"]

    def _show(self, start: int) -> None:
        for number, option in enumerate(self._options[start:], start + 1):
            title, *lines = _about(self._external, option.term, is_brief=number > 1)
            score = "" if option.confidence is None else f" ({option.confidence:.2f})"
            because = [f"      because: {option.reason}"] if option.reason else []
            _echo([f"  {number}. {title.lstrip()}{score}", *lines, *because])

    def _search(self, words: str) -> None:
        is_property = self._is_property(self._source, self._question.subject)
        try:
            hits = [hit.term for hit in self._external.search(words, 10 * _SHOWN)]
        except psycopg.DataError as error:
            _echo([first_line(error)])
            return
        found = [term for term in hits if self._is_property(self._external, term) == is_property]
        start = len(self._options)
        self._options += map(_Option, found[:_SHOWN])
        self._show(start)
        if not found:
            click.echo("Nothing found.")

    def _pick(self, term: str, how: str | None) -> list[str]:
        """Accept another term in place of the proposal. A table or column goes under it."""
        source, question = self._source, self._question
        predicate = f"skos:{how or ('broad' if self._origin else 'exact')}Match"
        iris = [iri for iri, _ in self._external._rows(_TERM, [question.external, term])]
        arguments = [source.name, question.subject, question.external, [*iris, term][0], predicate]
        is_other = question.id and term != question.object
        replaced = [id for (id,) in source._rows(_MATCH, [question.id])] if is_other else []
        try:
            with source.connection.transaction():
                if replaced:
                    source.reject(*replaced)
                source._rows("SELECT {0}.ont_add_match(%s, %s, %s, %s, %s)", arguments)
        except (psycopg.errors.InvalidParameterValue, psycopg.errors.UndefinedObject) as error:
            _echo([first_line(error)])
            return []
        _echo([f"  {question.subject} {predicate} {term}"])
        return ["accepted", *(["rejected"] if replaced else [])]

    def _samples(self) -> list[str]:
        """Return some values of a column, or the columns of a table, or why there are none."""
        if not self._origin:
            return []
        db, table = self._source.connection, sql.SQL(self._origin[0][0])
        columns = [sql.Identifier(column) for _, column in self._origin if column is not None]
        try:
            if not columns:
                fields = db.execute(sql.SQL("SELECT * FROM {} LIMIT 0").format(table)).description
                return [_line("has", ", ".join(each.name for each in fields))] if fields else []
            found = db.execute(sql.SQL(_SAMPLES).format(sql.SQL(", ").join(columns), table))
        except psycopg.DatabaseError as error:
            if db.closed:
                raise
            return [_line("holds", f"(not read: {first_line(error)})")]
        values = sorted(value for (value,) in found if value)
        return [_line("holds", "; ".join(values[:_SHOWN]))] if values else []

    @staticmethod
    def _is_property(ontology: Ontology, term: str) -> bool:
        return any(kind == "property" for _, kind in ontology._rows(_TERM, [ontology.name, term]))


def _about(ontology: Ontology, term: str, *, is_brief: bool = False) -> list[str]:
    """What a reviewer needs to know of a term."""
    rows = ontology._rows(_ABOUT, [ontology.name, term])
    label, synonyms, definition, parents = rows[0] if rows else (None, [], None, [])
    facts = [] if is_brief else [("under", "; ".join(parents)), ("also", "; ".join(synonyms[:5]))]
    lines = (_line(title, text) for title, text in (*facts, ("means", definition)) if text)
    return [f"  {ontology.name}: {_survey.titled(term, label)}", *lines]


def _line(title: str, text: str) -> str:
    return f"      {title:6}{textwrap.shorten(text, 240, placeholder='…')}"


def _echo(lines: list[str]) -> None:
    click.echo("\n".join(map(printable, lines)))
