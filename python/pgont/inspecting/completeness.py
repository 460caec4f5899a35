"""The axioms and rules that may leave answers out."""

from collections.abc import Iterator

from pgont.answering import Program, Unfolder
from pgont.answering.logic.atoms import components, variables_of
from pgont.answering.logic.rules import Rule
from pgont.inspecting.gaps import MERGES, Gaps
from pgont.inspecting.wording import on_one_line
from pgont.mapping.names import SAME_AS
from pgont.model.errors import LimitError
from pgont.model.logic import Variable
from pgont.store.checks import Finding
from pgont.store.reader import coverage

#: Only the frames that hold one of these words are read.
_BEYOND_TREES = (
    "Functional|Inverse|Symmetric|AllValuesFrom|Cardinality|OneOf|HasKey|HasValue|HasSelf"
    "|SameIndividual|PropertyChain|Irreflexive|Asymmetric|DisjointObjectProperties"
)


def findings(program: Program) -> Iterator[Finding]:
    """Yield a warning for each of them."""
    yield from of_axioms(program).values()
    rules = {text: reason for _, text, reason in open_rules(program)}
    yield from (finding(text, reason) for text, reason in rules.items())


def of_axioms(program: Program) -> dict[str, Finding]:
    """Return the warning about each such axiom, by its text."""
    found = {
        text: Finding("warning", "incomplete", f"{text} is not fully used: {reason}")
        for text, reason in _ignored(program)
    }
    hierarchy = program.hierarchy
    # A bare hierarchy may have millions of axioms to look through, and none of them is open.
    if (
        hierarchy.axioms
        or hierarchy.has_individuals
        or any(role.watched or role.has_values for role in hierarchy.roles.values())
        or any(role.is_data and role.has_successors for role in hierarchy.roles.values())
    ):
        for text, reason in sorted(_open_axioms(program)):
            found.setdefault(text, finding(text, reason))
    return found


def finding(text: str, reason: str) -> Finding:
    """Return the warning about one of them."""
    return Finding("warning", "incomplete", f"{text} may leave answers out: {reason}")


def _open_axioms(program: Program) -> Iterator[tuple[str, str]]:
    gaps = Gaps(program)
    for text, axiom in program.terms.used_axioms(_BEYOND_TREES, in_part=True):
        if reason := next(gaps.of_axiom(axiom), None):
            yield text, reason


def _ignored(program: Program) -> list[tuple[str, str]]:
    """Return the rows of `ont.ignored` that may leave out answers, and not only subsumptions."""
    rows = coverage.ignored(program.db, program.ontology)
    if not rows:
        return rows
    from pgont.reasoner.completeness import ABOUT_UNNAMED, NOMINAL

    # The chase sees whether a class has known members, and `Gaps` whether it can have others.
    idle = (NOMINAL,) if Gaps(program).has_unknowns else ABOUT_UNNAMED
    return [(text, reason) for text, reason in rows if reason not in idle]


def open_rules(program: Program) -> Iterator[tuple[Rule | None, str, str]]:
    """Yield the users' rules that may, each with its text and the reason. A mapping has no rule."""
    if not Gaps(program).has_unknowns:
        return
    for producer in program.mappings.by_predicate.get(SAME_AS, ()):
        for mapping in producer.branch.origins.mappings:
            target = on_one_line(program.sources.mappings[mapping].target)
            yield None, f"the mapping {target}", MERGES
    for rule in (rule for rule in program.stated_rules if rule.id):
        text = f"the rule {on_one_line(rule.text)}"
        if rule not in program.witnesses.complete and (variable := _unknown_in(program, rule)):
            reason = f"{variable.name} is an unknown individual that an axiom makes"
            yield rule, text, f"it is not applied where {reason}, as those may be too many"
        elif any(fact.predicate == SAME_AS for fact in rule.facts):
            yield rule, text, MERGES


def _unknown_in(program: Program, rule: Rule) -> Variable | None:
    """Return a variable that the head needs, and that an existential's individual can match."""
    body, unfolder = rule.body, Unfolder(program)
    unknown = unfolder.maybe_unknown(body.atoms, variables_of(body.tests))
    for atoms in components(body.atoms, unknown):
        needed = [v for v in variables_of(atoms) if v in unknown and v in body.head]
        if not needed:
            continue
        try:
            rewritings = unfolder.rewritings(atoms, needed, unknown)
        except LimitError:
            return needed[0]
        for rewritten, images in rewritings:
            for variable, image in zip(needed, images, strict=True):
                if isinstance(image, Variable) and image not in variables_of(rewritten):
                    return variable
    return None
