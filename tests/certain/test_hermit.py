"""Tree queries over random Horn-SHIQ ontologies and tables have the answers that HermiT finds.

A tree is a class expression, read from its root. So HermiT is asked for the members of a class.
"""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import count
from random import Random
from typing import NamedTuple

import psycopg
import pytest

from benchmarks.data import UnavailableError
from benchmarks.peers import owlapi
from tests.certain.case import CLASSES, INDIVIDUALS, ROLES, Query, spell_axiom
from tests.certain.compare import DEEP, RESET, as_json
from tests.certain.fragments import AND, SOME, SUBCLASS
from tests.certain.generate import SHALLOW, generate
from tests.certain.patterns import answers
from tests.oracle.chase import TooLargeError, is_null
from tests.oracle.owl import THING
from tests.support import SCALE

STORE = """SELECT ont_configure('o', '{"inferences": "store"}')"""
WAYS = {
    "rewriting": [],
    "deriving": [STORE, "SET ont.on_stale = derive"],
    "stored facts": ["CALL chase('o')", "SET ont.on_stale = error"],
}


class Tree(NamedTuple):
    """A variable, its classes, and for each edge a role in either direction and what is below."""

    variable: str
    classes: tuple
    branches: tuple

    def atoms(self):
        yield from ((name, self.variable) for name in self.classes)
        for role, below in self.branches:
            ends = self.variable, below.variable
            yield (role, *ends) if isinstance(role, str) else (role[1], *ends[::-1])
            yield from below.atoms()

    def rolled_up(self, marks):
        """The class expression, in which some variables are in a further class."""
        parts = [THING, THING, *self.classes, *marks.get(self.variable, ())]
        return (AND, *parts, *((SOME, r, below.rolled_up(marks)) for r, below in self.branches))


def random_tree(random, model, term, size, numbers):
    """Follow a model's facts from a term, best to its nulls, and sometimes get one wrong."""
    facts = sorted(model.containing[term])
    classes = [fact[0] for fact in facts if fact[0] in CLASSES and random.random() < 0.4]
    classes += [random.choice(CLASSES)] * (random.random() < 0.08)
    edges = [(f[0], f[2]) for f in facts if f[0] in ROLES and f[1] == term]
    edges += [(("ObjectInverseOf", f[0]), f[1]) for f in facts if f[0] in ROLES and f[2] == term]
    variable, branches = f"?x{next(numbers)}", []
    while edges and size:
        role, end = random.choices(edges, [1 + 4 * is_null(end) for _, end in edges])[0]
        below = random.randrange(size)
        size -= 1 + below
        branches.append((role, random_tree(random, model, end, below, numbers)))
    return Tree(variable, tuple(classes), tuple(branches))


class Trial:
    """A consistent case with trees. Some have a second answer, anywhere in the tree."""

    def __init__(self, seed):
        random = Random(seed)
        case = generate(("horn", "paths")[seed % 2], seed, datatypes=["integer"])
        self.seed, self.case, self.trees = seed, replace(case, queries=()), []
        self.facts = [fact for fact in case.facts() if fact[0] in CLASSES + ROLES]
        self.terms = sorted({t for fact in case.facts() for t in fact[1:2]} | {*INDIVIDUALS})
        self.terms += sorted({t for fact in self.facts for t in fact[1:]} - {*self.terms})
        self.known = [term for term in self.terms if not is_null(term)]
        model = case.model(**SHALLOW)
        for root in random.choices(self.known, k=0 if case.model(**DEEP).conflict else 6):
            tree = random_tree(random, model, model.find(root), random.randint(1, 5), count())
            if atoms := tuple(tree.atoms()):
                other = random.choice(atoms)[-1] if random.random() < 0.3 else "?x0"
                self.trees.append((tree, Query(tuple(dict.fromkeys(("?x0", other))), (atoms,))))

    def name(self, term):
        return term if term in INDIVIDUALS else f"n{self.terms.index(term)}"

    def goals(self):
        """Yield classes to ask HermiT for: the query's number, its other answers, the class."""
        for number, (tree, query) in enumerate(self.trees):
            if not query.head[1:]:
                yield number, (), tree.rolled_up({})
            for term in self.known if query.head[1:] else ():
                mark = f"M{self.terms.index(term)}"
                yield number, (term,), tree.rolled_up({query.head[1]: [mark]})

    def document(self):
        """The case's axioms, with names that no other case has."""
        axioms = list(self.case.axioms)
        axioms += (("ClassAssertion", f"M{n}", self.name(t)) for n, t in enumerate(self.terms))
        for predicate, *terms in self.facts:
            kind = "ObjectPropertyAssertion" if terms[1:] else "ClassAssertion"
            axioms.append((kind, predicate, *map(self.name, terms)))
        axioms += ((SUBCLASS, goal, f"Q{n}") for n, (_, _, goal) in enumerate(self.goals()))
        text = " ".join(spell_axiom(a) for a in axioms if not a[0].startswith("Data"))
        return re.sub(r"(?<=[ (]):(\w+)", rf":\g<1>_{self.seed}", text)

    def expected(self, members):
        found = defaultdict(set)
        for n, (number, others, _) in enumerate(self.goals()):
            for term in self.known:
                if f"{self.name(term).lstrip(':')}_{self.seed}" in members[f"Q{n}_{self.seed}"]:
                    found[number].add(tuple(map(as_json, (term, *others))))
        return found


def trials(seeds):
    for seed in seeds:
        try:
            if (trial := Trial(seed)).trees:
                yield trial
        except TooLargeError:
            continue


def realized(chosen, path):
    path.write_text(f"Prefix(:=<urn:x:>) Ontology({' '.join(t.document() for t in chosen)})")
    try:
        report = owlapi("realize", "--reasoner", "hermit", path, "-o", path.with_suffix(".tsv"))
    except UnavailableError as error:
        pytest.skip(str(error))
    assert report["consistent"]
    members = defaultdict(set)
    for row in path.with_suffix(".tsv").read_text().replace("urn:x:", "").splitlines():
        individual, name = row.split("\t")
        members[name].add(individual)
    return members


@pytest.mark.parametrize("first", range(0, 10 * int(max(SCALE, 1)), 10))
def test_tree_queries(module_db, tmp_path, first):
    chosen = list(trials(range(first, first + 10)))
    members, compared = realized(chosen, tmp_path / "cases.ofn"), 0
    for trial in chosen:
        script, expected = ";\n".join(trial.case.set_up()), trial.expected(members)
        module_db.execute(f"{RESET}; {script}".encode())
        for way, statements in WAYS.items():
            for statement in statements:
                module_db.execute(statement)
            for number, (_, query) in enumerate(trial.trees):
                try:
                    found = set(answers(module_db, query, "o"))
                except psycopg.Error as error:
                    found = error
                assert found == expected[number], f"seed {trial.seed}, {way}:\n{script}\n{query}"
                compared += len(expected[number])
    assert compared
