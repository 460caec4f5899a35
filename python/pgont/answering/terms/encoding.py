"""Terms as text, for stored facts and for places where several shapes meet.

The first character tells the kind. Equal terms have equal text.

    ipatient/7   an individual        n7     a number      t<datatype> <text>   another value
    kb1          a blank node         sAnn   a string
    _m3.d(7)     a mapping's unknown  btrue  a boolean     _n1.<hash>           a rule's null
"""

from collections.abc import Iterable, Iterator

from pgont import datatypes
from pgont.answering.terms import shapes, templates
from pgont.answering.terms.shapes import (
    ANY,
    BLANK,
    IRI,
    NODE,
    UNKNOWN,
    VALUE,
    WHOLE_IRI,
    Shape,
    Term,
)
from pgont.answering.terms.templates import ESCAPED
from pgont.datatypes import BOOLEAN, NUMBER, TEXT, table
from pgont.relational import functions as f
from pgont.relational.conditions import any_of, is_present, negation
from pgont.relational.expressions import FALSE, INTEGERS, TRUE, Expression, integer, text
from pgont.relational.quoting import literal
from pgont.store.catalog import Ontology

TAGS = {IRI: "i", BLANK: "k", UNKNOWN: "_", NUMBER: "n", TEXT: "s", BOOLEAN: "b"}
#: What an anonymous individual of the ontology starts with, before its node.
ANONYMOUS = "_a"
_EMPTY = text("")


def lexical(slot: Expression, sort: str) -> Expression:
    """Return the text of a slot."""
    spelt = datatypes.spelling(slot, sort.removeprefix(ESCAPED))
    return f.IRI_SAFE(spelt) if sort.startswith(ESCAPED) else spelt


def tag(shape: Shape) -> str:
    """Return what the encoding of a value or a template starts with."""
    if shape.kind == VALUE:
        return TAGS.get(shape.family) or f"t{shape.family} "
    return TAGS[shape.kind]


def spell(term: Term, prefix: str = "") -> Expression:
    """Return the text of a value or a template."""
    if term.shape.kind == VALUE:
        return datatypes.named(term.shape.datatype).spell(term.slots[0])
    first, *parts = term.shape.parts
    pieces: list[Expression] = [text(prefix + first)] if prefix + first or not term.slots else []
    for slot, sort, part in zip(term.slots, term.shape.sorts, parts, strict=True):
        pieces += [lexical(slot, sort), text(part)] if part else [lexical(slot, sort)]
    return pieces[0] if len(pieces) == 1 else f.CONCAT(*pieces)


def encode(term: Term, ontology: Ontology) -> Expression:
    """Return a term's encoding."""
    shape = term.shape
    if shape.kind == ANY:
        return term.slots[0]
    if shape.kind == NODE:
        return f.ENCODE_NODE(term.slots[0], text(ontology.name))
    if shape.is_open:
        return f.COLLATE_C(f.CONCAT(text("t"), term.slots[1], text(" "), term.slots[0]))
    before, *after = shape.parts or ("", "")
    if _is_plain(shape):
        return f.COLLATE_C(f.ENCODE(text(tag(shape) + before), term.slots[0], text(after[0])))
    if shape.kind == VALUE:
        identity = datatypes.named(shape.datatype).identity(term.slots[0])
        return f.COLLATE_C(f.CONCAT(text(tag(shape)), identity))
    return f.COLLATE_C(spell(term, tag(shape)))


def _is_plain(shape: Shape) -> bool:
    if shape.sorts == ("text",):
        return datatypes.named(shape.datatype).identity(_EMPTY) == _EMPTY
    return len(shape.sorts) == 1 and shape.sorts[0] in INTEGERS


def between(whole: Expression, shape: Shape, prefix: str = "") -> Expression | None:
    """Return the one slot of a term's text, NULL if it has another shape.

    Only integers and text are read back in this way.
    """
    if shape.kind in (NODE, ANY) or not _is_plain(shape):
        return None
    before, after = shape.parts or ("", "")
    arguments = whole, text(prefix + before), text(after)
    is_text = shape.sorts[0] == "text"
    return f.COLLATE_DEFAULT(f.TEXT_IN(*arguments)) if is_text else f.INTEGER_IN(*arguments)


def text_in(encoded: Expression, shape: Shape) -> Expression:
    """Return what follows the tag of an encoded term, NULL if it has another."""
    return f.COLLATE_DEFAULT(f.TEXT_IN(encoded, text(tag(shape)), _EMPTY))


def convert(term: Term, shape: Shape, ontology: Ontology) -> tuple[Expression, ...]:
    """Return a term's slots in a shape that `shapes.common` chose for it."""
    return (encode(term, ontology),) if shape.kind == ANY else term.slots


def cases(term: Term, ontology: Ontology) -> Iterator[Term]:
    """Yield the known values and individuals that a term can be. The others' slots are NULL."""
    shape = term.shape
    if shape.kind in (VALUE, IRI):
        yield term
    elif shape.kind == NODE:
        yield Term(WHOLE_IRI, (f.IRI_OF(term.slots[0], text(ontology.name)),))
    elif shape.kind == ANY:
        for plain in _plain_shapes(shape):
            if plain.is_open:
                yield _open_case(term.slots[0], plain)
                continue
            spelt = text_in(term.slots[0], plain)
            yield Term(plain, (datatypes.named(plain.datatype).unspell(spelt, *plain.sorts),))


def _open_case(encoded: Expression, shape: Shape) -> Term:
    known = "|".join(table.KNOWN)
    start = "@" if shape == shapes.OPEN_LANGUAGE else f"(?!@|(?:{known}) )"
    parts = f.REGEXP_MATCH(encoded, text(f"^t({start}[^ ]*) (.*)$"))
    return Term(
        shape, tuple(f.COLLATE_DEFAULT(f.element("text")(parts, integer(n))) for n in (2, 1))
    )


def _plain_shapes(shape: Shape) -> list[Shape]:
    """Return one shape for each family of known terms within an encoded one."""
    families: dict[str, set[Shape]] = {}
    wide = [member for member in shape.within if member.is_open]
    for member in shape.within:
        if member.kind == VALUE and (
            member in wide or not any(shapes.covers(w, member) for w in wide)
        ):
            families.setdefault(member.family, set()).add(member)
    plain = [_widest(group) for _, group in sorted(families.items())]
    if individuals := [member for member in shape.within if member.kind in (IRI, NODE)]:
        shared = any(member.shared or member.kind == NODE for member in individuals)
        plain.append(WHOLE_IRI._replace(shared=shared))
    return plain


def _widest(group: set[Shape]) -> Shape:
    shape = shapes.common(group)
    if shape.kind != ANY:
        return shape
    sorts = {member.sorts[0] for member in group}
    mixed = (
        "int8" if sorts <= set(INTEGERS) else "numeric" if min(group).family == NUMBER else "text"
    )
    datatype = table.widest(sorted(member.datatype for member in group))
    return shapes.value_shape(sorts.pop() if len(sorts) == 1 else mixed, datatype)


def is_known(term: Term, ontology: Ontology, *, blanks: bool = False) -> Expression:
    """Return when a term is a value or a named individual."""
    hidden = (UNKNOWN,) if blanks else (UNKNOWN, BLANK)
    shape = term.shape
    if shape.kind == NODE and term.constant is None and term.name is None:
        return is_present(f.ID_OF(term.slots[0], text(ontology.name)))
    kinds = {member.kind for member in shapes.members(shape)}
    if kinds <= set(hidden):
        return FALSE
    if shape.kind != ANY or kinds.isdisjoint((*hidden, NODE)):
        return TRUE
    return negation(f.IN(f.ASCII(term.slots[0]), *(integer(ord(TAGS[kind])) for kind in hidden)))


def is_among(
    encoded: Expression, wanted: Iterable[Shape], others: Iterable[Shape], ontology: Ontology
) -> Expression:
    """Return what tells encoded terms of some shapes from those of others that overlap none."""

    def start(shape: Shape) -> str:
        return TAGS[IRI] if shape.kind == NODE else tag(shape) + "".join(shape.parts[:1])

    starts = {*map(start, others), *(ANONYMOUS for shape in others if shape.kind == NODE)}

    def test(shape: Shape) -> Expression:
        own = start(shape)
        is_told_by_start = not any(own.startswith(s) or s.startswith(own) for s in starts)
        named: Expression = f.STARTS_WITH(encoded, text(own))
        if shape.kind == NODE and not is_told_by_start:
            iri = text_in(encoded, WHOLE_IRI)
            named = is_present(f.NODE_OF(iri, text(ontology.name), text("icp")))
        if shape.kind == NODE:
            return any_of((named, f.STARTS_WITH(encoded, text(ANONYMOUS))))
        if is_told_by_start or shape.kind == VALUE:
            return named
        return f.MATCHES(encoded, text(templates.regex_of(shape, tag(shape))))

    return any_of(map(test, sorted(wanted))) if starts else TRUE


def readable(encoded: str) -> str:
    """Spell an encoded term for a message."""
    kind, rest = encoded[0], encoded[1:]
    if kind == TAGS[UNKNOWN]:
        return "an unknown individual"
    if kind == "t":
        rest = rest.partition(" ")[2]
    return {"i": f"<{rest}>", "k": f"_:{rest}", "n": rest, "b": rest}.get(kind) or literal(rest)
