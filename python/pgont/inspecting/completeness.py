"""The axioms and rules that may leave answers out."""

from collections.abc import Iterator

from pgont.answering import Program, Unfolder
from pgont.answering.logic.atoms import components, variables_of
from pgont.answering.logic.rules import Rule
from pgont.inspecting.gaps import MERGES, Gaps, role_name
from pgont.inspecting.wording import listed, on_one_line
from pgont.mapping.names import SAME_AS
from pgont.model.errors import LimitError
from pgont.model.graph import inverse
from pgont.model.logic import Variable
from pgont.store.checks import Finding

#: Only the frames that hold one of these words are read.
_BEYOND_TREES = (
    "Functional|Inverse|Symmetric|AllValuesFrom|Cardinality|OneOf|HasKey|HasValue|HasSelf"
    "|SameIndividual|PropertyChain"
)
_NAMED = 10


def findings(program: Program) -> Iterator[Finding]:
    """Yield a warning for each of them. Those that `ont.ignored` lists are left to it."""
    gaps, axioms = Gaps(program), program.terms.used_axioms(_BEYOND_TREES)
    reasons = {
        text: reason for text, axiom in axioms if (reason := next(gaps.of_axiom(axiom), None))
    }
    for text, reason in (*sorted(reasons.items()), *_of_rules(program).items()):
        yield Finding("warning", "incomplete", f"{text} may leave answers out: {reason}")
    if names := _chains_into_unknowns(program):
        yield Finding(
            "notice",
            "query shape",
            f"transitivity or chains lead {listed(names[:_NAMED], len(names))} to unknown"
            " individuals: answers are complete if, among those, the query is a tree directed away"
            " from its root",
        )


def _of_rules(program: Program) -> dict[str, str]:
    """Return the users' rules and mappings that may leave answers out, with the reasons."""
    if not program.hierarchy.has_existentials:
        return {}
    found = {}
    for producer in program.mappings.by_predicate.get(SAME_AS, ()):
        for mapping in producer.branch.origins.mappings:
            found[f"the mapping {on_one_line(program.sources.mappings[mapping].target)}"] = MERGES
    for rule in program.rules:
        text = f"the rule {on_one_line(rule.text)}"
        if rule.id and (variable := _unknown_in(program, rule)):
            reason = f"{variable.name} is an unknown individual that an axiom makes"
            found[text] = f"it is not applied where {reason}"
        elif rule.id and any(fact.predicate == SAME_AS for fact in rule.facts):
            found[text] = MERGES
    return found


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


def _chains_into_unknowns(program: Program) -> list[str]:
    """Return the properties whose paths can end at an unknown individual."""
    hierarchy = program.hierarchy
    heads = {axiom.head or 0 for axiom in hierarchy.axioms if axiom.kind == "chain"}
    ways = (way for head in heads for way in (head, inverse(head)))
    return sorted({role_name(program, way) for way in ways if hierarchy.leads_to_unknowns(way)})
