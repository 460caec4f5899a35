"""Random stratified programs over a few tables, both as text and as the oracle's input."""

import itertools
from random import Random

#: For each predicate of the tables, whether each argument is an individual or a number.
BASE = {"A": "i", "B": "i", "r": "ii", "s": "ii", "v": "in"}
TABLES = """
    CREATE TABLE node (id int PRIMARY KEY, kind text);
    CREATE TABLE link (a int, b bigint);
    CREATE TABLE tag (id int PRIMARY KEY, a text, kind text);
    CREATE TABLE other (a int, b int);
    CREATE TABLE amount (a int, v int);
    CREATE TABLE price (a int, v numeric)
"""
MAPPINGS = {
    "node": "Node(<n/{id}>), {kind}(<n/{id}>)",
    "link": "r(<n/{a}>, <n/{b}>)",
    "tag": "s(<n/{a}>, u), {kind}(u)",
    "other": "s(<n/{a}>, <m/{b}>), r(<m/{b}>, <n/{a}>)",
    "amount": "v(<n/{a}>, {v})",
    "price": "v(<m/{a}>, {v})",
}
LEVELS = (1, 2, 3)


def facts_of(table, row):
    first, second = row[-2:]
    atoms = {
        "node": [("Node", f"<n/{first}>"), (second, f"<n/{first}>")],
        "link": [("r", f"<n/{first}>", f"<n/{second}>")],
        "tag": [("s", f"<n/{first}>", f"_:{row[0]}"), (second, f"_:{row[0]}")],
        "other": [("s", f"<n/{first}>", f"<m/{second}>"), ("r", f"<m/{second}>", f"<n/{first}>")],
        "amount": [("v", f"<n/{first}>", second)],
        "price": [("v", f"<m/{first}>", second)],
    }
    return [atom for atom in atoms[table] if "None" not in str(atom)]


def spell(literal):
    match literal:
        case ("atom", predicate, *terms):
            return f"{predicate}({', '.join(map(str, terms))})"
        case ("not", body):
            return f"not ({', '.join(map(spell, body))})"
        case ("in", term, options):
            return f"{term} in ({', '.join(map(str, options))})"
        case ("compare", sign, one, other):
            return f"{one} {sign} {other}"
        case ("compute", result, sign, one, other):
            return f"{result} = {one} {sign} {other}"
    _, result, function, terms, body = literal
    return f"{result} = {function} {{ {', '.join(terms)} : {', '.join(map(spell, body))} }}"


class Program:
    """A predicate has a level, and only what is below it is negated or aggregated for it.

    One `of_helpers` has no axiom on what its rules conclude, so they can be a query's own.
    """

    def __init__(self, seed, *, of_helpers):
        self.random = random = Random(seed)
        self._names = (f"?x{number}" for number in itertools.count())
        self.sorts, self.levels = dict(BASE), dict.fromkeys(BASE, 0)
        self.axioms, self.rules, self.strata = [], [], [[] for _ in (0, *LEVELS)]
        self.tables = random.sample(list(MAPPINGS), len(MAPPINGS))
        self.tables = [
            t for t in self.tables if t in ("node", "link", "amount") or self._chance(0.6)
        ]
        self._define("D0", 0)
        for level in LEVELS:
            options = {f"C{level}": "i", f"e{level}": "ii", f"p{level}": "in", f"t{level}": "iin"}
            for name in random.sample(list(options), 2):
                self._rule(name, options[name], level)
                if self._chance(0.6):
                    self._rule(name, options[name], level)
            if not of_helpers:
                self._define(f"D{level}", level)
        self.rows = []
        for _ in range(24):
            self.insert()

    def _chance(self, odds):
        return self.random.random() < odds

    def _some(self, sort, level):
        fitting = [p for p, own in self.sorts.items() if own == sort and self.levels[p] <= level]
        return self.random.choice(fitting + [p for p in fitting if self.levels[p] == level])

    def _define(self, name, level):
        """All the classes that axioms define share one store, whatever their levels."""
        one, other, role = (self._some(sort, level) for sort in ("i", "i", "ii"))
        self.sorts[name], self.levels[name] = "i", level
        other = name if self._chance(0.15) else other
        x, edge = ("atom", one, "?x"), ("atom", role, "?x", "?y")
        some = f"ObjectSomeValuesFrom(:{role} :{other})"
        options = {
            f"SubClassOf(:{one} :{name})": [x],
            f"ObjectPropertyDomain(:{role} :{name})": [edge],
            f"SubClassOf(ObjectIntersectionOf(:{one} {some}) :{name})": [
                *(x, edge, ("atom", other, "?y"))
            ],
            f"SubClassOf({some} :{name})": [edge, ("atom", other, "?y")],
        }
        for axiom in self.random.sample(list(options), self.random.choice((1, 1, 2))):
            self.axioms.append(axiom)
            self.strata[level].append((("atom", name, "?x"), options[axiom]))
        if self._chance(0.3):
            self._close(f"g{level}", role, level)

    def _close(self, name, role, level):
        """A transitive property above another, or above its inverse."""
        self.sorts[name], self.levels[name] = "ii", level
        below, ends = self.random.choice(((f":{role}", "xy"), (f"ObjectInverseOf(:{role})", "yx")))
        self.axioms.append(
            f"SubObjectPropertyOf({below} :{name}) TransitiveObjectProperty(:{name})"
        )
        head, onward = (
            ("atom", name, "?x", "?y"),
            [("atom", name, "?x", "?z"), ("atom", name, "?z", "?y")],
        )
        self.strata[level] += (head, [("atom", role, *(f"?{end}" for end in ends))]), (head, onward)

    def _rule(self, name, sorts, level):
        while True:
            body, bound = self.body(level, {}, depth=0)
            if all(sort in bound.values() for sort in sorts):
                break
        head = [self._last(bound, sort) for sort in sorts]
        if "n" in sorts:
            body += ("compare", "<", head[-1], 12), ("compare", ">=", head[-1], -3)
        if sorts == "i" and name not in self.sorts and self._chance(0.4):
            # It adds nothing to Node, so what depends on Node does not depend on it.
            self.axioms.append(f"SubClassOf(:{name} :Node)")
        if f"SubClassOf(:{name} :Node)" in self.axioms:
            body.append(("atom", "Node", head[0]))
        self.sorts[name], self.levels[name] = sorts, level
        self.rules.append(rule := (("atom", name, *head), body))
        self.strata[level].append(rule)

    def _last(self, bound, sort):
        own = [variable for variable in bound if bound[variable] == sort]
        return own[-1] if sort == "n" and self._chance(0.7) else self.random.choice(own)

    def _new(self, bound, sort):
        bound[name := next(self._names)] = sort
        return name

    def _term(self, bound, sort, odds):
        if self._chance(0.07):
            return self._constant(sort)
        is_old = sort in bound.values() and self._chance(odds)
        return self._last(bound, sort) if is_old else self._new(bound, sort)

    def _constant(self, sort):
        number = self.random.randint(0, 4)
        return number if sort == "n" else f"<n/{number}>"

    def body(self, level, outer, depth):
        """A body whose atoms are of the level or lower, and the sorts of its variables."""
        random, bound, body = self.random, dict(outer), []
        for _ in range(random.choice((1, 1, 2))):
            names = [p for p in self.sorts if self.levels[p] <= level]
            name = random.choice(
                [*names, "Node", *(p for p in names if self.levels[p] >= level - 1)]
            )
            sorts = self.sorts.get(name, "i")
            odds = [0.85] + [0.15] * len(sorts)
            body.append(("atom", name, *map(self._term, [bound] * 3, sorts, odds)))
        for _ in range(random.choice((0, 0, 1) if depth else (1, 1, 2))):
            body += self._condition(level - (not depth), bound, depth)
        return body, bound

    def _condition(self, level, bound, depth):
        random, kind = self.random, self.random.random()
        if kind < 0.33 and depth < 2:
            return [("not", self.body(level, bound, depth + 1)[0])]
        if kind < 0.66 and depth < 2:
            body, inner = self.body(level, bound, depth + 1)
            function = random.choice(("count", "count", "sum", "min", "max"))
            function = function if "n" in inner.values() else "count"
            if not inner:
                return []
            first = random.choice(list(inner)) if function == "count" else self._last(inner, "n")
            terms = [first, *random.sample(list(inner), random.randint(0, 1))]
            total = ("total", result := self._new(bound, "n"), function, terms, body)
            test = ("compare", random.choice(("=", "!=", "<", ">=")), result, random.randint(0, 2))
            return [total, test] if self._chance(0.4) else [total]
        if not bound:
            return []
        one = random.choice(list(bound))
        sort = bound[one]
        other = self._last(bound, sort) if self._chance(0.6) else self._constant(sort)
        if kind < 0.8 and sort == "n":
            return [("compute", self._new(bound, "n"), random.choice("+-*"), one, other)]
        if kind < 0.87:
            one = self._new(bound, sort) if self._chance(0.3) else one
            return [("in", one, [self._constant(sort) for _ in range(3)])]
        return [
            ("compare", random.choice(("=", "!=", "<", ">=")[: 2 + 2 * (sort == "n")]), one, other)
        ]

    def queries(self):
        """One for each predicate above the tables, and some with conditions of their own."""
        for name, sorts in self.sorts.items():
            if name not in BASE:
                terms = [f"?y{number}" for number in range(len(sorts))]
                yield terms, [("atom", name, *terms)]
        for _ in range(2):
            body, bound = self.body(LEVELS[-1] + 1, {}, depth=0)
            yield list(bound)[-3:], body
        name = self._some("in", self.random.choice(LEVELS))
        mean = (
            "total",
            "?a",
            "avg",
            ["?v", "?y"],
            [("atom", "r", "?x", "?y"), ("atom", name, "?y", "?v")],
        )
        yield ["?x", "?h"], [("atom", "Node", "?x"), mean, ("compute", "?h", "/", "?a", 2)]

    def text(self, rules):
        """The order of a body must not matter."""
        bodies = (self.random.sample(body, len(body)) for _, body in rules)
        pairs = zip(rules, bodies, strict=True)
        return "\n".join(
            f"{spell(head)} :- {', '.join(map(spell, body))}." for (head, _), body in pairs
        )

    def document(self):
        kinds = {"i": "Class", "ii": "ObjectProperty"}
        named = [(kinds[s], p) for p, s in {**self.sorts, "Node": "i"}.items() if s in kinds]
        declared = " ".join(f"Declaration({kind}(:{name}))" for kind, name in named)
        return f"Prefix(:=<http://example.org/>) Ontology({declared} {' '.join(self.axioms)})"

    def facts(self):
        return [fact for table, row in self.rows for fact in facts_of(table, row)]

    # Writes. Each returns its statement.

    def insert(self):
        random, table = self.random, self.random.choice(self.tables)
        number, kind = random.randint(0, 4), random.choice(("A", "B", None))
        row = {"node": (number, kind), "tag": (random.randint(0, 9), str(number), kind)}.get(table)
        if row and any(name == table and old[0] == row[0] for name, old in self.rows):
            return "SELECT"
        row = row or (number, None if self._chance(0.05) else random.randint(0, 4))
        self.rows.append((table, row))
        return insertion(table, row)

    def delete(self):
        table, row = self.rows.pop(self.random.randrange(len(self.rows)))
        same = f"t IS NOT DISTINCT FROM ROW{_cells(row)}::{table}"
        return f"DELETE FROM {table} WHERE ctid = (SELECT ctid FROM {table} t WHERE {same} LIMIT 1)"


def insertion(table, row):
    return f"INSERT INTO {table} VALUES {_cells(row)}"


def _cells(row):
    return str(row).replace("None", "NULL")
