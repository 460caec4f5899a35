"""A compiled query as one that needs only the mapped tables.

What the tree would ask of the ontology is looked up now, and listed in it.
"""

from collections import defaultdict
from collections.abc import Callable

from pgont.answering import name_lists
from pgont.answering.compiling import Compiled
from pgont.answering.terms import encoding
from pgont.answering.unfolding.program import Program
from pgont.model.errors import UnsupportedError
from pgont.relational import functions as f
from pgont.relational import plain
from pgont.relational.expressions import (
    POSTFIX,
    RETURNS_SET,
    WRITTEN_BY_USER,
    Call,
    Column,
    Constant,
    Expression,
    null,
    text,
)
from pgont.relational.relations import (
    WORKING,
    Duplicates,
    Relation,
    Select,
    Table,
    new_alias,
    select_from,
    subquery,
)
from pgont.relational.substitution import over, rewritten
from pgont.store.reader import terms

_OF_A_NODE = (f.ID_OF, f.IRI_OF)
_OF_NODES = (f.ABOVE, f.BELOW, f.CLASSES_OF)
_OF_A_NAME = (f.NODE_OF, f.NODES_OF)


def made_portable(program: Program, compiled: Compiled) -> Compiled:
    """Return a query with the same answers, for as long as the ontology stays as it is."""
    if compiled.origins.stores:
        raise _refusal("it needs stored inferences", "Ask for what the mappings give directly.")
    for mapping in sorted(compiled.origins.mappings):
        if program.sources.needs_extension(mapping):
            raise _refusal(f"the source of mapping {mapping} uses the extension")
    if compiled.tree is None:
        return compiled
    porter = _Porter(program)
    tree = rewritten(compiled.tree, porter.expression)
    return compiled._replace(tree=rewritten(tree, node=porter.with_listed_tables))


def _refusal(cause: str, hint: str | None = None) -> UnsupportedError:
    return UnsupportedError(f"this query has no portable SQL, as {cause}", hint=hint)


def _is_constant(expression: Expression) -> bool:
    """See through casts and arrays, but not through aggregates."""
    if isinstance(expression, Call) and expression.function.precedence == POSTFIX:
        return all(map(_is_constant, expression.arguments))
    return isinstance(expression, Constant)


class _Porter:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._read: dict[int, set[Column]] = defaultdict(set)

    def expression(self, part: Expression) -> Expression:
        """Replace a call of one of the extension's functions. Its arguments have none."""
        if isinstance(part, Column):
            self._read[part.alias].add(part)
        if not isinstance(part, Call) or part.function.traits & WRITTEN_BY_USER:
            return part
        if not (name := part.function.own_name):
            return part
        is_scalar = not part.traits & RETURNS_SET and part.function is not f.SUM_OF_DOUBLES
        if is_scalar and all(map(_is_constant, part.arguments)):
            return self._evaluated(part)
        equivalent = plain.EQUIVALENTS.get(part.function)
        if found := equivalent(*part.arguments) if equivalent else self._of_ontology(part):
            return found
        hint = "Return the values as they are, and compute with them in the SQL around it."
        raise _refusal(f"it computes with values in a way that needs {name}", hint)

    def _evaluated(self, expression: Expression) -> Constant:
        return Constant(self._program.evaluate(f.OUTPUT_TEXT(expression)), expression.type)

    def _of_ontology(self, call: Call) -> Expression | None:
        function, (first, *rest) = call.function, call.arguments
        program = self._program
        if not all(map(_is_constant, rest)):
            return None
        if function in (f.NAMED_UNDER, *_OF_A_NAME) and program.terms.folds:
            raise _refusal(
                "the ontology takes names that are not spelt exactly",
                'See "ignore" in ont_configure.',
            )
        if function is f.NAMED_UNDER and first.type == "jsonb":
            raise _refusal("it reads the codes in a jsonb", "Map the code itself, with ->>.")
        if function is f.NAMED_UNDER:
            listed = program.evaluate(f.NAMES_UNDER(*rest))
            first = f.cast(first, "text") if first.type == "uuid" else first
            return name_lists.among(first, listed, lambda: self._ids_under(*rest))
        if function is f.IS_UNDER:
            return f.IN_ARRAY(first, self._evaluated(f.BELOW(*rest)))
        if function is f.ENCODE_NODE:
            named = f.CONCAT(text(encoding.TAGS["iri"]), self.expression(f.IRI_OF(first, *rest)))
            return f.COALESCE(named, f.CONCAT(text(encoding.ANONYMOUS), f.cast(first, "text")))
        nodes = Select(over(alias := new_alias(), [terms.NODE]), {alias: program.terms.nodes()})
        if function in _OF_A_NODE:
            return self._looked_up(first, nodes, lambda node: function(node, *rest))
        single = f.array_of("int4")
        if function in _OF_NODES and isinstance(first, Call) and first.function is single:
            (node,) = first.arguments
            return self._looked_up(node, nodes, lambda node: function(single(node), *rest))
        array = f.array_of_query("int4")
        names = Select((f.unnest("text")(f.NAMES_OF(array(subquery(nodes)), program.name)),))
        if function is f.NODE_OF:
            return self._looked_up(first, names, lambda name: function(name, *rest))
        if function is f.NODES_OF:
            return f.unnest("int4")(
                self._looked_up(
                    first, names, lambda n: array(subquery(Select((function(n, *rest),))))
                )
            )
        return None

    def _ids_under(self, roots: Expression, ontology: Expression) -> list[str]:
        below = select_from(Select((f.unnest("int4")(f.BELOW(roots, ontology)),)))
        ids = below._replace(outputs=(f.ID_OF(*below.outputs, ontology),))
        return list(self._program.evaluate(f.array_of_query("text")(subquery(ids))))

    def _looked_up(
        self, key: Expression, keys: Select, value_of: Callable[[Expression], Expression]
    ) -> Expression:
        """Return a function's value, from a JSON object with its values for all the keys."""
        listed = select_from(keys, Duplicates.KEEP)
        value = value_of(*listed.outputs)
        pairs = f.JSON_OBJECT_AGG(*listed.outputs, f.OUTPUT_TEXT(value))
        rows = listed._replace(outputs=(pairs,), conditions=(f.IS_NOT_NULL(value),))
        table = self._evaluated(subquery(rows))
        return f.cast(f.JSON_FIELD(table, f.cast(key, "text")), value.type)

    def with_listed_tables(self, relation: Relation) -> Relation:
        """Replace the ontology's own tables among a select's sources by their rows."""
        if not isinstance(relation, Select):
            return relation
        return relation._replace(
            sources={
                alias: self._listed(alias, source) if _is_own(source) else source
                for alias, source in relation.sources.items()
            }
        )

    def _listed(self, alias: int, table: Relation) -> Select:
        read = {int(column.name[1:]): column for column in self._read[alias]}
        outputs: list[Expression] = [null("int4")] * max(read, default=0)
        read = read or {1: Constant("1", "int4")}  # type: ignore[dict-item]
        arrays = f.array_of("text")(*(f.cast_to("text")(f.ARRAY_AGG(c)) for c in read.values()))
        listed = self._program.evaluate(subquery(Select((arrays,), {alias: table})))
        for (number, column), values in zip(read.items(), listed, strict=True):
            outputs[number - 1 : number] = [
                f.unnest(column.type)(Constant(values, f"{column.type}[]"))
            ]
        return Select(tuple(outputs), duplicates=Duplicates.KEEP)


def _is_own(source: Relation) -> bool:
    return isinstance(source, Table) and not (source.mappings or source is WORKING)
