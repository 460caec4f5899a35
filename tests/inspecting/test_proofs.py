"""Every answer has a proof, and the brute-force chase gets the answer from what the proof cites."""

import re
from dataclasses import replace

import psycopg
import pytest
from hypothesis import given
from psycopg.types.json import Jsonb

from tests.certain import test_corners
from tests.certain.case import ATTRIBUTES, CLASSES, INDIVIDUALS, ROLES, spell_axiom, spell_rule
from tests.certain.compare import DEEP, RESET, certain
from tests.certain.generate import FRAGMENTS, SHALLOW, generate
from tests.certain.test_random import seeds, share
from tests.oracle.chase import SAME, Model, is_null
from tests.oracle.owl import Theory

EXPLAIN = "SELECT step, fact, because, premises, kind FROM ont_explain(%s, %s, 'o')"


def as_fact(text):
    """A step's fact in the oracle's spelling."""

    def term(spelt):
        if spelt[0] == "'":
            return f'"{spelt[1:-1]}"'
        return f":{spelt}" if spelt.isalpha() else spelt

    predicate, terms = re.fullmatch(r"(.*?)\((.*)\)", text).groups()
    return (SAME if predicate == "sameAs" else predicate, *map(term, terms.split(", ")))


def words(text):
    """The operands of an axiom may come in any order."""
    return sorted(re.findall(r"[^\s().]+", text))


def anonymous(fact):
    return tuple("_" if is_null(part) else part for part in fact)


def check(db, case, query, answer):
    steps = db.execute(EXPLAIN, [str(query), Jsonb(answer)]).fetchall()
    assert steps, "no proof"
    assert all(premise < step for step, _, _, premises, _ in steps for premise in premises)
    facts = [as_fact(fact) for _, fact, _, _, kind in steps if kind == "row"]
    assert set(map(anonymous, facts)) <= set(map(anonymous, case.facts()))
    cited = [words(part) for step in steps for part in re.split("; |by: ", step[2])]
    cut = replace(
        case,
        axioms=[axiom for axiom in case.axioms if words(spell_axiom(axiom)) in cited],
        rules=[rule for rule in case.rules if words(spell_rule(rule)) in cited],
    )
    theory = Theory(cut.axioms, CLASSES, ROLES, ATTRIBUTES, INDIVIDUALS)
    wanted = tuple(answer[name[1:]] for name in query.head)
    models = (
        Model([*theory.facts, *facts], [*theory.rules, *cut.rules], **limits)
        for limits in (SHALLOW, DEEP)
    )
    assert any(wanted in certain(model, query) for model in models), "\n".join(map(str, steps))


@pytest.mark.parametrize("fragment", FRAGMENTS)
@share(0.1)
@given(seed=seeds)
def test_proofs(module_db, fragment, seed):
    case = generate(fragment, seed, datatypes=["integer"])
    module_db.execute(RESET)
    try:
        for statement in case.set_up():
            module_db.execute(statement.encode())
        module_db.execute("CALL chase('o')")
    except (psycopg.errors.IntegrityConstraintViolation, psycopg.errors.ProgramLimitExceeded):
        return
    if case.model(**SHALLOW).conflict:
        return
    for query in case.queries:
        answers = "SELECT answer FROM ont_answer(%s, 'o') ORDER BY md5(answer::text) LIMIT 2"
        for (answer,) in module_db.execute(answers, [str(query)]).fetchall():
            try:
                check(module_db, case, query, answer)
            except (AssertionError, psycopg.Error) as error:
                script = ";\n".join(case.set_up())
                pytest.fail(f"{error}\n{script};\n{query} {answer}", pytrace=False)


@pytest.mark.parametrize("body", ["r(?x ?y) C(?x)", "r(?x ?y) r(?z ?y) C(?z) r(?w ?y)"])
def test_the_value_of_an_unknown_individual(module_db, body):
    axioms = "sub(A some(t C)) sub(C value(r :i)) sub(C some(inverse(r) D))"
    case = test_corners.case(axioms, "A(<p/{id}>)", [(1,)], f"q() {body}")
    module_db.execute(";".join([RESET, *case.set_up()]).encode())
    check(module_db, case, case.queries[0], {})
