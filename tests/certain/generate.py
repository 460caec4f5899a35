"""Random cases: tables, mappings, changes, and queries that have answers or nearly so."""

from dataclasses import replace
from random import Random

from tests.certain import fragments, values
from tests.certain.case import (
    ATTRIBUTES,
    CLASSES,
    INDIVIDUALS,
    OWN_IRI,
    ROLES,
    SOURCES,
    Case,
    Change,
    Mapping,
    Query,
    Row,
    Table,
)
from tests.certain.fragments import ARITIES, RELATIONS
from tests.certain.horn import HornAxioms
from tests.certain.values import DATATYPES, VALUES
from tests.oracle.chase import ORDERS, SAME, TooLargeError, is_null, is_variable, variables

FRAGMENTS = ("elh", "ql", "rl", "el", "horn", "paths", "rules", "combined", "mixed")
#: Those whose answers are complete only if `ont_check` is silent.
OPEN = ("combined", "mixed")
#: How far the oracle goes, at first, where the chase does not end.
SHALLOW = {"rounds": 5, "nulls": 60, "steps": 1_000_000}


class Generator:
    def __init__(self, fragment, seed, datatypes):
        self.fragment = fragment
        self.random = random = Random(f"{fragment} {seed}")
        drawn = random.choices(datatypes, k=random.choice((1, 1, 2)))
        maker = HornAxioms if fragment in ("horn", "paths", "combined") else fragments.Axioms
        self.axioms = maker(random, [*{DATATYPES[d].kind: d for d in drawn}.values()])
        #: Whether subjects are bare integers and texts, and not IRIs.
        self.plain = random.random() < (0.6 if fragment == "rules" else 0.4)
        self.with_individuals = random.random() < (0.7 if fragment == "rl" else 0.35)
        #: Whether rows name them too.
        self.touching = self.with_individuals and self.chance(0.6)
        self.relations = []
        if fragment == "rules" or (fragment in OPEN and random.random() < 0.3):
            self.relations = random.sample(list(RELATIONS), 4)

    def chance(self, odds):
        return self.random.random() < odds

    def case(self, batches):
        random, case = self.random, Case(tables=tuple(self.tables()))
        for _ in range(random.randint(3, 10)):
            table = random.choice(case.tables)
            case = self.if_valid(case, Change(table.name, None, self.row())) or case
        case = replace(
            case, mappings=tuple(self.mapping(case) for _ in range(random.randint(2, 4)))
        )
        if self.fragment != "rules":
            axioms = [self.axiom() for _ in range(random.randint(3, 11))]
            axioms += [self.axioms.assertion() for _ in range(4 * self.with_individuals)]
            case = replace(case, axioms=tuple(dict.fromkeys(axioms)))
        has_rules = self.relations or self.fragment == "combined"
        if has_rules or (self.fragment == "mixed" and self.chance(0.3)):
            for _ in range(random.randint(2, 6) if self.fragment == "rules" else 2):
                case = replace(case, rules=(*case.rules, self.rule(case)))
        states, changes = [case], []
        for _ in range(batches):
            state, batch = states[-1], []
            for _ in range(random.choice((1, 1, 2, 4))):
                change = self.change(state)
                if after := self.if_valid(state, change):
                    state = after
                    batch.append(change)
            states.append(state)
            changes.append(tuple(batch))
        models = [state.model(**SHALLOW) for state in (states[0], states[-1])[: 1 + bool(batches)]]
        known = self.predicates(case)
        queries = [self.query(random.choice(models), known) for _ in range(3 if batches else 6)]
        for predicate in random.sample(known, 4 if batches else 2):
            head = tuple(f"?x{n}" for n in range(ARITIES[predicate]))
            queries.append(Query(head, (((predicate, *head),),)))
        return replace(case, queries=tuple(queries), batches=tuple(changes))

    def axiom(self):
        return getattr(self.axioms, self.fragment)()

    def predicates(self, case):
        heads = [m.target for m in case.mappings] + [head for _, head in case.rules]
        produced = {atom[0] for atoms in heads for atom in atoms}
        own = [*self.axioms.classes, *self.axioms.roles, "f", "d"]
        if self.fragment == "rules":
            own = own[:2] + own[-3:-1]
        return [name for name in self.relations if name in produced] + own

    def tables(self):
        types = ["int"] * 5 + ["int8", "int2", "text", "numeric"] + ["text"] * 3 * self.plain
        first = None
        for number in range(self.random.randint(1, 3)):
            datatype = self.random.choice(self.axioms.datatypes)
            table = Table(
                f"t{number}",
                self.random.choice(types),
                self.random.choice(DATATYPES[datatype].columns),
                keyed=self.chance(0.6),
                required=self.chance(0.4),
                datatype=datatype,
            )
            first = first or table
            if number and first.keyed and self.chance(0.5):
                table = replace(table, key_type=first.key_type, references=first.name)
            yield table

    def row(self):
        def cell(*values):
            return None if self.chance(0.12) else self.random.choice(values)

        keys = [cell(1, 2, 3, 4) for _ in range(3)]
        count = min(len(DATATYPES[datatype].values) for datatype in self.axioms.datatypes)
        value = cell(*range(10, 10 + count))
        return Row(*keys, cell(*self.axioms.classes * 2, "Z"), cell(*"ijkijkz"), value)

    def if_valid(self, case, change):
        """The case after the change, unless that breaks a constraint of the tables."""
        case, _ = case.changed(change)
        for table in case.tables:
            rows = case.rows_of(table.name)
            keys = [row.id for row in rows]
            parents = {None} | {row.id for row in case.rows_of(table.references)}
            if (
                (table.keyed and (None in keys or len(set(keys)) < len(keys)))
                or (table.required and any(None in (row.a, row.code) for row in rows))
                or (table.references and any(row.a not in parents for row in rows))
                or change == (table.references, None, None)
            ):
                return None
        return case

    def change(self, case):
        random, kind = self.random, self.random.random()
        if kind < 0.06 and self.fragment != "rules":
            if case.axioms and self.chance(0.5):
                return Change("axioms", random.choice(case.axioms), None)
            return Change("axioms", None, self.axiom())
        if kind < 0.04 and case.rules:
            return Change("rules", None, self.rule(case))
        if kind < 0.4 or not case.rows:
            return Change(random.choice(case.tables).name, None, self.row())
        table, old = random.choice(case.rows)
        if kind < 0.43:
            return Change(table, None, None)
        column = random.choice(Row._fields)
        new = old._replace(**{column: getattr(self.row(), column)})
        return Change(table, old, new if kind < 0.7 else None)

    def thing(self, *columns):
        column = self.random.choice(columns)
        return self.axioms.pick(
            (12, lambda: f"{{{column}}}" if self.plain else f"<p/{{{column}}}>"),
            (1, lambda: f"<q/{{{column}}}>"),
            (0.4, lambda: "<p/{a}/{b}>"),
            (0.3, lambda: "<p/1>"),
            (2 + 4 * self.axioms.on_identity, lambda: self.random.choice(("?u", "?u", "?w"))),
            (3 * self.touching, lambda: "term({who})"),
            (2 * self.touching, lambda: OWN_IRI),
            (1 * self.touching, self.axioms.individual),
        )

    def mapping(self, case):
        random, axioms = self.random, self.axioms

        def relation():
            name = random.choice(self.relations[:3])
            return (name, *(self.thing("id", "a", "b") for _ in range(RELATIONS[name])))

        def subject():
            return self.thing("id", "id", "id", "a")

        merges = self.fragment in ("rl", "mixed") and not self.plain
        kinds = (
            (3, lambda: (axioms.name(), subject())),
            (2, lambda: ("{code}", subject())),
            (5, lambda: (axioms.any_role(), subject(), self.thing("a", "a", "b", "id"))),
            (2.5, lambda: (random.choice("dde"), subject(), "{v}")),
            (12 * bool(self.relations), relation),
            (0.4 * merges, lambda: (SAME, "<p/{id}>", self.thing("a", "b"))),
        )
        target = tuple(axioms.pick(*kinds) for _ in range(random.choice((1, 1, 2, 2, 3))))
        source = "table" if self.chance(0.65) else random.choice(list(SOURCES))
        return Mapping(random.choice(case.tables).name, source, target)

    def rule(self, case):
        given = [name for name in self.predicates(case) if name not in ATTRIBUTES]
        given += [name for name in given if name in RELATIONS] * 2
        constants = ["1", "2"] if self.plain else ["<p/1>", "<p/2>"]
        constants += INDIVIDUALS[: self.with_individuals]
        return fragments.rule(self.random, given, given + self.relations * 2, constants)

    def query(self, model, predicates):
        head, body = self.conjunction(model, predicates)
        bodies = [body]
        if self.chance(0.2):
            other_head, other = self.conjunction(model, predicates)
            head = head[: len(other_head)]
            other = renamed(other, {v: f"?o{v[1:]}" for v in variables(other)})
            names = {f"?o{v[1:]}": name for v, name in zip(other_head, head, strict=False)}
            bodies.append(renamed(other, names))
        return Query(tuple(head), tuple(bodies))

    def conjunction(self, model, predicates):
        """A connected piece of the model with variables for its terms, and perhaps distorted."""
        random = self.random
        facts = [fact for fact in model.facts() if fact[0] in predicates]
        if not facts:
            return ["?x0"], ((self.axioms.name(), "?x0"),)
        stands_for, body = {}, []

        def variable(term):
            old = [name for name in stands_for if stands_for[name] == term]
            if old and self.chance(0.6):
                return random.choice(old)
            stands_for[name := f"?x{len(stands_for)}"] = term
            return name

        known = [fact for fact in facts if not all(map(is_null, fact[1:]))]
        first = random.choice(known if known and self.chance(0.8) else facts)
        body.append((first[0], *map(variable, first[1:])))
        for _ in range(random.choice((0, 1, 1, 2, 2, 3, 3, 4, 5))):
            names = list(stands_for)
            anchor = names[-1] if self.chance(0.5) else random.choice(names)
            near = [fact for fact in facts if stands_for[anchor] in fact[1:]]
            weights = [len(f) ** 2 * (1 + 2 * any(map(is_null, f[1:]))) for f in near]
            predicate, *terms = random.choices(near, weights)[0]
            place = terms.index(stands_for[anchor])
            body.append(
                (predicate, *(anchor if n == place else variable(t) for n, t in enumerate(terms)))
            )
        body = self.distorted(body, stands_for, predicates)
        names = variables(body)
        head = [v for v in names if self.chance(0.06 if is_null(stands_for[v]) else 0.6)]
        for name in [atom[2] for atom in body if atom[0] in ATTRIBUTES]:
            if is_variable(name) and self.chance(0.4):
                body += (self.comparison(name, stands_for[name]),)
        return head, tuple(dict.fromkeys(body))

    def comparison(self, name, term):
        """A test of a variable against a value of the datatype of the term that it stands for."""
        datatype = values.datatype_of(term if term in VALUES else self.axioms.value())
        operators = [*ORDERS, "!="] if DATATYPES[datatype].is_ordered else ["!="]
        return self.random.choice(operators), name, self.random.choice(values.terms(datatype))

    def distorted(self, body, stands_for, predicates):
        random = self.random
        literals = {atom[2] for atom in body if atom[0] in ATTRIBUTES}
        things = [name for name in stands_for if name not in literals]
        if len(things) > 1 and self.chance(0.25):
            body = renamed(body, dict([random.sample(things, 2)]))
        if self.chance(0.2):
            place = random.randrange(len(body))
            predicate, *terms = body[place]
            kind = next((k for k in (CLASSES, ROLES) if predicate in k), [predicate])
            predicate = random.choice([name for name in kind if name in predicates])
            terms = terms[::-1] if predicate in ROLES and self.chance(0.4) else terms
            body = (*body[:place], (predicate, *terms), *body[place + 1 :])
        if self.chance(0.06):
            stands_for["?y"] = "_:"
            body = (*body, (random.choice([p for p in predicates if p in CLASSES]), "?y"))
        constants = {v: t for v, t in stands_for.items() if not is_null(t) and self.chance(0.1)}
        return renamed(body, constants)


def renamed(atoms, names):
    return tuple((atom[0], *(names.get(term, term) for term in atom[1:])) for atom in atoms)


def generate(fragment, seed, batches=0, datatypes=("integer",) * 4 + tuple(DATATYPES)):
    try:
        return Generator(fragment, seed, datatypes).case(batches)
    except TooLargeError:
        return generate(fragment, f"{seed}+", batches, datatypes)
