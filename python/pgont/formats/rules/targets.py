"""Writing the atoms of a mapping's target, as `rules.parse_target` reads them."""

import re
from collections.abc import Iterable

from pgont.formats.rules.terms import TermParser
from pgont.model.logic import Argument, Atom, Column, Literal, Name, Template
from pgont.model.vocabulary import STRING, XSD


def write_target(atoms: Iterable[Atom]) -> str:
    """Write atoms over IRIs, literals, columns and templates."""
    return ", ".join(
        f"{write_term(atom.predicate)}({', '.join(map(write_term, atom.arguments))})"
        for atom in atoms
    )


def write_term(term: Argument) -> str:
    """Write a predicate or an argument."""
    match term:
        case Name(iri):
            return f"<{_escaped(iri)}>"
        case Literal(text, datatype):
            return _string(text) + ("" if datatype == STRING else _datatype(datatype))
        case Column(name, datatype):
            return _column(name) + _datatype(datatype)
    assert isinstance(term, Template)
    columns = [*map(_column, term.columns), ""]
    text = "".join(_escaped(part) + c for part, c in zip(term.parts, columns, strict=True))
    if term.kind == "individual":
        return f"<{text}>"
    return f"{term.kind}({_string(text)}){_datatype(term.datatype)}"


def _escaped(text: str) -> str:
    return re.sub(r"[\\{}<>\n]", r"\\\g<0>", text)


def _string(text: str) -> str:
    return "'" + text.replace("\\", "\\\\").replace("'", "''") + "'"


def _column(name: str) -> str:
    return "{" + (name if re.fullmatch(r"\w+", name) else '"' + name.replace('"', '""') + '"') + "}"


def _datatype(datatype: str | None) -> str:
    if datatype is None or datatype.startswith("@"):
        return datatype or ""
    local = datatype.removeprefix(XSD)
    return f"^^xsd:{local}" if local.isalnum() else f"^^<{datatype}>"


def split_target(target: str) -> list[str]:
    """Return each atom of a target that is known to parse, as it is written."""
    parser, atoms = TermParser(target, in_mapping=True), list[str]()
    while not atoms or parser.take(","):
        start = parser.skip()
        parser.predicate()
        parser.take("(")
        parser.arguments()
        atoms.append(target[start : parser.at])
    return atoms
