"""The perfect model of a stratified program, by trying every combination.

A variable starts with `?`, an individual is `<n/1>`, an unknown one `_:1`, and a number is itself.
A literal is one of these, and a body has them in an order in which each finds its operands:

    ("atom", predicate, *terms)       ("not", body)        ("in", term, options)
    ("compare", sign, term, term)     ("compute", result, sign, term, term)
    ("total", result, function, terms, body)
"""

import operator
from collections import defaultdict
from fractions import Fraction

SIGNS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": Fraction,
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">=": operator.ge,
}
TOTALS = {"count": len, "sum": sum, "min": min, "max": max}
TOTALS["avg"] = lambda values: Fraction(sum(values), len(values))


def is_variable(term):
    return isinstance(term, str) and term[0] == "?"


def is_known(term):
    return not (isinstance(term, str) and term[0] == "_")


def _values(terms, binding):
    return tuple(binding[term] if is_variable(term) else term for term in terms)


def _unified(terms, values, binding):
    binding = dict(binding)
    pairs = zip(terms, values, strict=True)
    if all((binding.setdefault(t, v) if is_variable(t) else t) == v for t, v in pairs):
        yield binding


def matches(body, binding, model):
    if not body:
        yield binding
        return
    for extended in _extensions(body[0], binding, model):
        yield from matches(body[1:], extended, model)


def _extensions(literal, binding, model):
    match literal:
        case ("atom", predicate, *terms):
            for fact in model[predicate]:
                yield from _unified(terms, fact, binding)
        case ("not", body):
            if next(matches(body, binding, model), None) is None:
                yield binding
        case ("in", term, options):
            for option in set(options):
                yield from _unified([term], [option], binding)
        case ("compare", sign, *terms):
            values = _values(terms, binding)
            if all(map(is_known, values)) and SIGNS[sign](*values):
                yield binding
        case ("compute", result, sign, *terms):
            one, other = _values(terms, binding)
            if other or sign != "/":
                yield from _unified([result], [SIGNS[sign](one, other)], binding)
        case ("total", result, function, terms, body):
            firsts = [row[0] for row in answers(terms, body, model, binding)]
            if firsts or function in ("count", "sum"):
                yield from _unified([result], [TOTALS[function](firsts)], binding)


def answers(terms, body, model, binding=()):
    """The distinct tuples of known terms."""
    rows = {_values(terms, each) for each in matches(body, dict(binding), model)}
    return {row for row in rows if all(map(is_known, row))}


def perfect_model(facts, strata):
    """Each stratum is a list of rules, and a rule is its head's atom and a body."""
    model = defaultdict(set)
    for predicate, *terms in facts:
        model[predicate].add(tuple(terms))
    for rules in strata:
        while new := [
            (predicate, fact)
            for (_, predicate, *terms), body in rules
            for binding in matches(body, {}, model)
            if (fact := _values(terms, binding)) not in model[predicate]
        ]:
            for predicate, fact in new:
                model[predicate].add(fact)
    return model
