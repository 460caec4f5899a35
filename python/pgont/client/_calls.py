"""Each call of the SQL interface as data, written once for both kinds of connection.

The first argument is always the ontology. In a statement, `{0}` is the extension's schema.
"""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar
from uuid import UUID

import orjson

from pgont.client._documents import Source, document
from pgont.client._rows import Finding, Hit, Loaded, Match, Pair, Step, Suggestion, Translation
from pgont.client._values import (
    BINARY_TYPES,
    elements,
    from_json,
    is_collection,
    sql_types,
    term_name,
    to_json,
)

if TYPE_CHECKING:
    from pgont.client._hosted.links import Link

T = TypeVar("T")
Row = tuple[Any, ...]
Name = str | None
Params = Mapping[str, object] | None
#: A term, or several of which any will do.
Terms = str | int | Iterable[str | int]


@dataclasses.dataclass(frozen=True)
class Call(Generic[T]):
    statement: str
    arguments: Sequence[object]
    result: Callable[[list[Row]], T]
    #: What the client does in the statement's place, where the database is hosted.
    hosted: Callable[["Link"], list[Row]] | None = None


@dataclasses.dataclass(frozen=True)
class Stream(Generic[T]):
    statement: str
    arguments: Sequence[object]
    item: Callable[[Row], T]
    binary: bool = False


def _nothing(call: str, *arguments: object) -> Call[None]:
    return Call(f"SELECT FROM {{0}}.{call}", arguments, lambda rows: None)


def _value(call: str, *arguments: object) -> Call[Any]:
    return Call(f"SELECT {{0}}.{call}", arguments, lambda rows: rows[0][0])


def _values(call: str, *arguments: object) -> Call[list[Any]]:
    return Call(f"SELECT {{0}}.{call}", arguments, lambda rows: [row[0] for row in rows])


def _select(row: Any, source: str) -> str:
    """A float comes as a numeric, whose digits `extra_float_digits` does not cut."""
    columns = (f.name + "::numeric" * (f.type is float) for f in dataclasses.fields(row))
    return f"SELECT {', '.join(columns)} FROM {source}"


def _records(row: Callable[..., T], call: str, *arguments: object) -> Call[list[T]]:
    return _records_of(row, f"{{0}}.{call}", *arguments)


def _records_of(row: Callable[..., T], source: str, *arguments: object) -> Call[list[T]]:
    def records(rows: list[Row]) -> list[T]:
        return [row(*(float(v) if isinstance(v, Decimal) else v for v in each)) for each in rows]

    return Call(_select(row, source), arguments, records)


def _loaded(call: str, *arguments: object) -> Call[Loaded]:
    return Call(_select(Loaded, f"{{0}}.{call}"), arguments, lambda rows: Loaded(*rows[0]))


def _or_hosted(call: Call[T], function: str, *further: object) -> Call[T]:
    """The function of `_hosted.ontologies` takes the statement's arguments, and any further."""

    def hosted(link: "Link") -> list[Row]:
        from pgont.client._hosted import ontologies

        return list(getattr(ontologies, function)(link, *call.arguments, *further))

    return dataclasses.replace(call, hosted=hosted)


def _listed(relations: Iterable[str]) -> list[str]:
    if isinstance(relations, str):
        raise TypeError("relations must be a sequence of names, and not one string")
    return list(relations)


def _question(ontology: Name, query: str, params: Params, reasoning: bool) -> list[object]:
    return [query, ontology, None if params is None else to_json(params), reasoning]


def _pair(
    ontology: Name, term1: Terms | None, relation: str | None, term2: Terms | None
) -> tuple[str, list[object]]:
    """The parameters that the matching functions share, and their values."""
    (one, first), (two, second) = (
        ("%s::text[]", [*map(term_name, elements(terms))])
        if is_collection(terms)
        else ("%s::text", term_name(terms))
        for terms in (term1, term2)
    )
    return f"{one}, %s, {two}, %s", [first, relation, second, ontology]


def create(ontology: Name) -> Call[None]:
    """Make an empty ontology."""
    return _nothing("ont_create(%s)", ontology)


def load(
    ontology: Name, *sources: Source, format: str | None = None, relations: Iterable[str] = ()
) -> Call[Loaded]:
    """Send files, folders, bytes or rdflib graphs, and replace the axioms with theirs.

    A hosted database can follow only `is_a` and the `relations`. The extension follows any.
    """
    call = _loaded("ont_load(%s, %b::bytea, %s)", ontology, document(sources), format)
    return _or_hosted(call, "load", _listed(relations))


def load_text(
    ontology: Name, text: str, format: str | None = None, *, relations: Iterable[str] = ()
) -> Call[Loaded]:
    """Replace the axioms with those of a document."""
    call = _loaded("ont_load(%s, %s::text, %s)", ontology, text, format)
    return _or_hosted(call, "load", _listed(relations))


def load_edges(ontology: Name, query: str, *, relations: Iterable[str] = ()) -> Call[Loaded]:
    """Replace the axioms with the rows of a query, such as `(child, parent)`."""
    call = _loaded("ont_load_edges(%s, %s)", ontology, query)
    return _or_hosted(call, "load_edges", _listed(relations))


def follow(ontology: Name, query: str) -> Call[Loaded]:
    """Do as `load_edges`, and from then on edit the ontology with every write to the tables."""
    return _loaded("ont_follow(%s, %s)", ontology, query)


def unfollow(ontology: Name) -> Call[None]:
    """End that, and keep the ontology as it is."""
    return _nothing("ont_unfollow(%s)", ontology)


def load_omop(
    ontology: Name, schema: str = "public", vocabularies: Iterable[str] | None = None
) -> Call[Loaded]:
    """Replace the axioms with OMOP's vocabulary tables, or some of the vocabularies in them."""
    names = [vocabularies] if isinstance(vocabularies, str) else vocabularies
    chosen = None if names is None else list(names)
    return _loaded("ont_load_omop(%s, %s, %s::text[])", ontology, schema, chosen)


def add(ontology: Name, axioms: str, format: str | None = None) -> Call[None]:
    """Add axioms, in any text format."""
    return _nothing("ont_add(%s, %s, %s)", ontology, axioms, format)


def remove(ontology: Name, axioms: str, format: str | None = None) -> Call[None]:
    """Remove stated axioms."""
    return _nothing("ont_remove(%s, %s, %s)", ontology, axioms, format)


def drop(ontology: Name, *, cascade: bool = False) -> Call[None]:
    """Drop the ontology, and with `cascade` what depends on it."""
    return _or_hosted(_nothing("ont_drop(%s, %s)", ontology, cascade), "drop")


def export(ontology: Name, format: str = "turtle") -> Call[str]:
    """The ontology as a document."""
    return _value("ont_export(%s, %s)", ontology, format)


def term(ontology: Name, name: str) -> Call[str | None]:
    """The id for a name, also ignoring case and through synonyms."""
    return _value("ont_term(%s, %s)", term_name(name), ontology)


def label(ontology: Name, term: str, lang: str | None = None) -> Call[str | None]:
    """A term's preferred label."""
    return _value("ont_label(%s, %s, %s)", term_name(term), ontology, lang)


def current(ontology: Name, term: str | int) -> Call[list[str]]:
    """The term, or if it is retired the live terms that replace it."""
    return _values("ont_current(%s::text, %s)", term_name(term), ontology)


def translate(
    ontology: Name, code: str | int, target: str | None = None
) -> Call[list[Translation]]:
    """The codes that a code maps to, in a target system or ontology if one is given."""
    call = "ont_translate(%s::text, %s, %s)"
    return _records(Translation, call, term_name(code), ontology, target)


def search(ontology: Name, words: str, max_rows: int = 20) -> Call[list[Hit]]:
    """The terms whose names are nearest to some words, best first."""
    return _records(Hit, "ont_search(%s, %s, %s)", words, ontology, max_rows)


def suggest(
    ontology: Name,
    words: str,
    under: str | int | UUID | None = None,
    lang: str | None = None,
    max_rows: int = 10,
) -> Call[list[Suggestion]]:
    """The live terms whose names have words that begin as typed, best first."""
    root = None if under is None else term_name(under)
    call = "ont_suggest(%s, %s, %s::text, %s, %s)"
    return _records(Suggestion, call, words, ontology, root, lang, max_rows)


def select(ontology: Name, expression: str) -> Call[list[str]]:
    """The classes under a Manchester class expression, or matching SNOMED ECL."""
    return _values("ont_select(%s, %s)", expression, ontology)


def related(ontology: Name, term1: Terms, relation: str, term2: Terms) -> Call[bool]:
    """Whether the relation holds between two terms."""
    parameters, values = _pair(ontology, term1, relation, term2)
    return _value(f"ont_related({parameters})", *values)


def distance(ontology: Name, term1: Terms, relation: str, term2: Terms) -> Call[int | None]:
    """The fewest edges between two terms."""
    parameters, values = _pair(ontology, term1, relation, term2)
    return _value(f"ont_distance({parameters})", *values)


def path(ontology: Name, term1: Terms, relation: str, term2: Terms) -> Call[list[str] | None]:
    """The terms on a shortest path."""
    parameters, values = _pair(ontology, term1, relation, term2)
    return _value(f"ont_path({parameters})", *values)


def why(ontology: Name, term1: str | int, relation: str, term2: str | int) -> Call[list[str]]:
    """A minimal set of stated axioms that entails the relationship."""
    one, two = term_name(term1), term_name(term2)
    return _values("ont_why(%s, %s, %s, %s)", one, relation, two, ontology)


def expand(
    ontology: Name,
    term1: Terms | None = None,
    relation: str | None = None,
    term2: Terms | None = None,
    *,
    all_paths: bool = False,
) -> Stream[Pair]:
    """The related pairs. None stands for any term or relation."""
    parameters, values = _pair(ontology, term1, relation, term2)
    statement = _select(Pair, f"{{0}}.ont_expand({parameters}, %s)")
    return Stream(statement, [*values, all_paths], lambda row: Pair(*row))


def add_mapping(ontology: Name, source: str, target: str, name: str | None = None) -> Call[int]:
    """Map a table, a view or a SELECT to atoms, in place of what had the name. Returns the id."""
    if name is None:
        return _value("ont_map(%s, %s, %s)", ontology, source, target)
    return _value("ont_map(%s, %s, %s, %s)", ontology, source, target, name)


def unmap(ontology: Name, id: int) -> Call[None]:
    """Remove a mapping."""
    return _nothing("ont_unmap(%s)", id)


def map_load(ontology: Name, document: str | bytes) -> Call[int]:
    """Add the mappings of an R2RML or .obda document, and return how many there are."""
    return _value("ont_map_load(%s, %s)", ontology, document)


def rule(ontology: Name, rules: str, name: str | None = None) -> Call[list[int]]:
    """Add rules, in place of those that had the name, and return their ids."""
    if name is None:
        return _values("ont_rule(%s, %s)", ontology, rules)
    return _values("ont_rule(%s, %s, %s)", ontology, rules, name)


def drop_rule(ontology: Name, id: int) -> Call[None]:
    """Remove a rule."""
    return _nothing("ont_drop_rule(%s)", id)


def chase(ontology: Name, *, on_conflict: Literal["error", "report"] = "error") -> Call[None]:
    """Bring the stored inferences up to date, and check consistency."""
    return Call("CALL {0}.chase(%s, %s)", [ontology, on_conflict], lambda rows: None)


def rebuild(ontology: Name) -> Call[None]:
    """Discard the stored inferences, and chase afresh."""
    return Call("CALL {0}.ont_rebuild(%s)", [ontology], lambda rows: None)


def answer(
    ontology: Name, query: str, params: Params = None, *, reasoning: bool = True
) -> Stream[dict[str, Any]]:
    """The certain answers, keyed by variable. A number with a fraction is a Decimal."""
    statement = "SELECT answer::text FROM {0}.ont_answer(%s, %s, %s::jsonb, %s)"
    arguments = _question(ontology, query, params, reasoning)
    return Stream(statement, arguments, lambda row: from_json(row[0]))


def query(
    ontology: Name, query: str, row: type[T], params: Params = None, *, reasoning: bool = True
) -> Stream[T]:
    """The certain answers as instances of a dataclass or named tuple, filled by position."""
    types = sql_types(row)
    columns = ", ".join(f"c{number} {name}" for number, name in enumerate(types))
    statement = f"SELECT * FROM {{0}}.ont_query(%s, %s, %s::jsonb, %s) AS t({columns})"
    arguments = _question(ontology, query, params, reasoning)
    return Stream(statement, arguments, lambda r: row(*r), BINARY_TYPES.issuperset(types))


def sparql(
    ontology: Name, query: str, params: Params = None, *, reasoning: bool = True
) -> Stream[dict[str, dict[str, str]]]:
    """The certain answers as RDF terms, in the W3C's JSON form of a binding."""
    statement = "SELECT b::text FROM {0}.ont_sparql(%s, %s, %s::jsonb, %s) AS t(b)"
    arguments = _question(ontology, query, params, reasoning)
    return Stream(statement, arguments, lambda row: from_json(row[0]))


def graph(
    ontology: Name, query: str, params: Params = None, *, reasoning: bool = True
) -> Stream[tuple[dict[str, str], dict[str, str], dict[str, str]]]:
    """The triples of a CONSTRUCT or a DESCRIBE, each three terms as `sparql` gives them."""
    terms = "pg_catalog.concat('[', subject, ',', predicate, ',', object, ']')"
    statement = f"SELECT {terms} FROM {{0}}.ont_graph(%s, %s, %s::jsonb, %s)"
    arguments = _question(ontology, query, params, reasoning)
    return Stream(statement, arguments, lambda row: tuple(orjson.loads(row[0])))


def sql(ontology: Name, query: str, params: Params = None, *, reasoning: bool = True) -> Call[str]:
    """The plain SQL that computes the answers."""
    return _value("ont_sql(%s, %s, %s::jsonb, %s)", *_question(ontology, query, params, reasoning))


def portable_sql(ontology: Name, query: str, params: Params = None) -> Call[str]:
    """SQL that computes them from the mapped tables alone, where the extension is missing."""
    arguments = _question(ontology, query, params, reasoning=True)[:-1]
    return _value("ont_portable_sql(%s, %s, %s::jsonb)", *arguments)


def create_view(
    ontology: Name,
    name: str,
    query: str,
    *,
    replace: bool = False,
    rights: Literal["invoker", "owner"] = "invoker",
) -> Call[None]:
    """Make a view of the answers, which reads with the rights of its reader or of its owner."""
    if not replace and rights == "invoker":
        return _nothing("ont_create_view(%s, %s, %s)", name, query, ontology)
    options = to_json({"replace": replace, "rights": rights})
    return _nothing("ont_create_view(%s, %s, %s, %s::jsonb)", name, query, ontology, options)


def explain(
    ontology: Name, query: str, answer: Mapping[str, object], params: Params = None
) -> Call[list[Step]]:
    """Why an answer holds, down to source rows and stated axioms."""
    arguments = query, to_json(answer), ontology, None if params is None else to_json(params)
    return _records(Step, "ont_explain(%s, %s::jsonb, %s, %s::jsonb)", *arguments)


def gaps(ontology: Name, query: str) -> Call[list[Finding]]:
    """What may keep answers from a query. With none, its answers are complete."""
    return _records(Finding, "ont_gaps(%s, %s)", query, ontology)


def check(ontology: Name) -> Call[list[Finding]]:
    """What is wrong with the ontology or its data."""
    return _records(Finding, "ont_check(%s)", ontology)


def bootstrap(
    ontology: Name, schema: str = "public", tables: Sequence[str] | None = None
) -> Call[None]:
    """Make the ontology and its mappings from a schema."""
    if isinstance(tables, str):
        raise TypeError("tables must be a sequence of names, and not one string")
    listed = None if tables is None else list(tables)
    return _nothing("ont_bootstrap(%s, %s, %s::text[])", ontology, schema, listed)


def match(ontology: Name, external: str) -> Call[list[Match]]:
    """Propose matches with an external ontology."""
    return _records(Match, "ont_match(%s, %s)", ontology, external)


def accept(ontology: Name, *ids: int) -> Call[None]:
    """Accept matches."""
    return _nothing("ont_accept(VARIADIC %s)", _array(ids))


def reject(ontology: Name, *ids: int) -> Call[None]:
    """Reject matches."""
    return _nothing("ont_reject(VARIADIC %s)", _array(ids))


def _array(ids: Sequence[int]) -> str:
    return "{" + ",".join(str(int(id)) for id in ids) + "}"


def enrich(ontology: Name, external: str, method: str | None = None) -> Call[None]:
    """Unify the ontology with an external one, through the accepted matches."""
    return _nothing("ont_enrich(%s, %s, %s)", ontology, external, method)
