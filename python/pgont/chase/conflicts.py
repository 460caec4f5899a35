"""Contradictions between the data and the ontology.

Most chases find none, so the reasoner's modules are only imported to explain one.
"""

from typing import NamedTuple

from pgont.answering import Origins, Program, encoding
from pgont.model.graph import NOTHING_NODE

#: How many are listed for each axiom or rule.
MAX_CONFLICTS = 10_000


class Conflict(NamedTuple):
    """One contradiction."""

    kind: str
    axiom: str
    #: The encoded terms that it is about.
    terms: tuple[str, ...]
    #: What it was found from.
    origins: Origins
    #: For an equation: the two terms that it would make one.
    equated: tuple[str, ...] = ()

    @property
    def message(self) -> str:
        """What is wrong, in a sentence."""
        terms = ", ".join(map(encoding.readable, self.terms)) or "the data"
        if self.equated:
            one, other = map(encoding.readable, self.equated)
            about = f" for {terms}" if self.terms else ""
            return f"{one} and {other} are different, but are made equal{about} by {self.axiom}"
        if self.kind == "inconsistent":
            return f"the ontology contradicts itself: {self.axiom}"
        if self.kind == "unsatisfiable":
            return f"{terms} is in {self.axiom}"
        return f"{terms} contradicts {self.axiom}"


def of_ontology(program: Program) -> Conflict | None:
    """Return the conflict of an ontology that contradicts itself."""
    if program.terms.is_consistent:
        return None
    from pgont.store import checks

    axioms = checks.contradiction(program.db, program.ontology) or []
    return Conflict("inconsistent", " ".join(axioms), (), Origins())


def why_empty(program: Program, node: int) -> str:
    """Name a class that can have no members, with the axioms that make it so."""
    if (why_empty, node) not in program.compiled:
        from pgont.store import describing, justification

        db, ontology = program.db, program.ontology
        axioms = justification.why_subsumed(db, ontology, node, NOTHING_NODE)
        text = f"{describing.describe(db, ontology, node)}, which can have no members"
        program.compiled[why_empty, node] = f"{text}: {' '.join(axioms)}" if axioms else text
    return str(program.compiled[why_empty, node])
