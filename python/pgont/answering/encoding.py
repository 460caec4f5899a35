"""Terms as text, for stored facts and for places where several shapes meet.

The first character tells the kind. Equal terms have equal text.

    ipatient/7   an individual        n7     a number      t<datatype> <text>   another value
    kb1          a blank node         sAnn   a string
    _m3.d(7)     a mapping's unknown  btrue  a boolean     _n1.<hash>           a rule's unknown
"""

from collections.abc import Iterator

from pgont.answering import shapes
from pgont.answering.shapes import (
    ANY,
    BLANK,
    BOOLEAN,
    ESCAPED,
    INTEGERS,
    IRI,
    NODE,
    NUMBER,
    TEXT,
    UNKNOWN,
    VALUE,
    Shape,
    Term,
)
from pgont.store.catalog import Ontology
from pgont.store.quoting import literal

TAGS = {IRI: "i", BLANK: "k", UNKNOWN: "_", NUMBER: "n", TEXT: "s", BOOLEAN: "b"}
_WHOLE_IRI = Shape(IRI, ("text",), ("", ""), shared=True)

#: How each sort is spelt, whatever the connection's settings.
_SPELLINGS = {
    "text": "{}",
    "numeric": "trim_scale({})::text",
    "float4": "trim_scale(ont._number({}))::text",
    "float8": "trim_scale(ont._number({}))::text",
    "date": "(to_jsonb({}) #>> '{{}}')",
    "time": "(to_jsonb({}) #>> '{{}}')",
    "timestamp": "(to_jsonb({}) #>> '{{}}')",
    "timestamptz": "((to_jsonb({} AT TIME ZONE 'UTC') #>> '{{}}') || 'Z')",
    "interval": "('PT' || trim_scale(extract(epoch FROM {}))::text || 'S')",
    "bytea": "upper(encode({}, 'hex'))",
}


def lexical(slot: str, sort: str) -> str:
    """Return SQL for the text of a slot."""
    if sort.startswith(ESCAPED):
        return f"ont._iri_safe({lexical(slot, sort.removeprefix(ESCAPED))})"
    return _SPELLINGS.get(sort, "{}::text").format(slot)


def parse(text: str, sort: str) -> str:
    """Return SQL that reads the text of a slot back."""
    if sort == "bytea":
        return f"decode({text}, 'hex')"
    return text if sort == "text" else f"{text}::{sort}"


def tag(shape: Shape) -> str:
    """Return what the encoding of a value or a template starts with."""
    if shape.kind == VALUE:
        return TAGS.get(shape.family) or f"t{shape.family} "
    return TAGS[shape.kind]


def spell(term: Term, prefix: str = "") -> str:
    """Return SQL for the text of a value or a template."""
    first, *parts = term.shape.parts or ("", "")
    pieces = [literal(prefix + first)] if prefix + first or not term.slots else []
    for slot, sort, part in zip(term.slots, term.shape.sorts, parts, strict=True):
        pieces += [lexical(slot, sort), literal(part)] if part else [lexical(slot, sort)]
    if not term.slots:
        return f"{pieces[0]}::text"
    return pieces[0] if len(pieces) == 1 else "(" + " || ".join(pieces) + ")"


def encode(term: Term, ontology: Ontology) -> str:
    """Return SQL for a term's encoding."""
    shape = term.shape
    if shape.kind == ANY:
        return term.slots[0]
    if shape.kind == NODE:
        return f"ont._encode_node({term.slots[0]}, {literal(ontology.name)})"
    before, *after = shape.parts or ("", "")
    if shape.sorts in (("text",), *((sort,) for sort in INTEGERS)):
        # Unlike ||, this function is leakproof, so it can reach the indexes of stored facts.
        text = f"ont._encode({literal(tag(shape) + before)}, {term.slots[0]}, {literal(after[0])})"
    else:
        text = spell(term, tag(shape))
    return f'({text} COLLATE "C")'


def decode(encoded: str, shape: Shape) -> str | None:
    """Return SQL for the one slot of an encoded term, NULL if it has another shape.

    Only integers and text are read back in this way.
    """
    if shape.kind in (NODE, ANY) or len(shape.sorts) != 1:
        return None
    before, after = shape.parts or ("", "")
    arguments = f"{encoded}, {literal(tag(shape) + before)}, {literal(after)}"
    if shape.sorts[0] in INTEGERS:
        return f"ont._integer_in({arguments})"
    return f'(ont._text_in({arguments}) COLLATE "default")' if shape.sorts[0] == "text" else None


def convert(term: Term, shape: Shape, ontology: Ontology) -> Term:
    """Return a term in a shape that `shapes.common` chose for it."""
    if shape.kind == ANY:
        return Term(shape, (encode(term, ontology),))
    return Term(shape, term.slots)


def cases(term: Term, ontology: Ontology) -> Iterator[Term]:
    """Yield the known values and individuals that a term can be. The others' slots are NULL."""
    shape = term.shape
    if shape.kind in (VALUE, IRI):
        yield term
    elif shape.kind == NODE:
        yield Term(_WHOLE_IRI, (f"ont._iri_of({term.slots[0]}, {literal(ontology.name)})",))
    elif shape.kind == ANY:
        for plain in plain_shapes(shape):
            text = f"ont._text_in({term.slots[0]}, {literal(tag(plain))}, '')"
            yield Term(plain, (parse(f'({text} COLLATE "default")', plain.sorts[0]),))


def plain_shapes(shape: Shape) -> list[Shape]:
    """Return one shape for each family of known terms within an encoded one."""
    families: dict[str, set[Shape]] = {}
    for member in shape.within:
        if member.kind == VALUE:
            families.setdefault(member.family, set()).add(member)
    plain = [_widest(group) for _, group in sorted(families.items())]
    if individuals := [member for member in shape.within if member.kind in (IRI, NODE)]:
        shared = any(member.shared or member.kind == NODE for member in individuals)
        plain.append(_WHOLE_IRI._replace(shared=shared))
    return plain


def _widest(group: set[Shape]) -> Shape:
    shape = shapes.common(group)
    if shape.kind != ANY:
        return shape
    sorts = {member.sorts[0] for member in group}
    first = min(group)
    if len(sorts) == 1:
        return first
    if first.family == NUMBER:
        return shapes.value_shape("int8" if sorts <= set(INTEGERS) else "numeric")
    return first._replace(sorts=("text",))


def is_known(term: Term, ontology: Ontology, *, blanks: bool = False) -> str | bool:
    """Return SQL that is true where a term is a value or a named individual, or the verdict."""
    hidden = (UNKNOWN,) if blanks else (UNKNOWN, BLANK)
    shape = term.shape
    if shape.kind == NODE and term.constant is None and term.name is None:
        return f"ont._id_of({term.slots[0]}, {literal(ontology.name)}) IS NOT NULL"
    kinds = {member.kind for member in shapes.members(shape)}
    if kinds <= set(hidden):
        return False
    if shape.kind != ANY or kinds.isdisjoint((*hidden, NODE)):
        return True
    tags = ", ".join(str(ord(TAGS[kind])) for kind in hidden)
    return f"ascii({term.slots[0]}) NOT IN ({tags})"


def readable(encoded: str) -> str:
    """Spell an encoded term for a message."""
    kind, text = encoded[0], encoded[1:]
    if kind == TAGS[UNKNOWN]:
        return "an unknown individual"
    if kind == "t":
        text = text.partition(" ")[2]
    return {"i": f"<{text}>", "k": f"_:{text}", "n": text, "b": text}.get(kind) or literal(text)
