"""Random SPARQL over `world`. It keeps clear of what the standard leaves to each engine."""

import itertools
from typing import NamedTuple

from tests.sparql.world import EX

THINGS, LITERALS = ["?x", "?y", "?z"], ["?v", "?w"]


class Vocabulary(NamedTuple):
    """The first class is to have many members."""

    links: list
    attributes: list
    classes: list
    individuals: list
    constants: list


WORLD = Vocabulary(
    [":knows", ":knows", ":boss", ":worksFor", ":employs"],
    [":name", ":name", ":size", ":size", ":born", ":tag", ":active", ":note", ":note"],
    [":Agent", ":Person", ":Chief", ":Firm", ":Young", ":Local"],
    [f"<{EX}{n}>" for n in ("person/1", "person/2", "firm/acme", "firm/a%20b", "zed")],
    ['"Ann"', '"Ann"@en', '"x"', "20", "41", "true", '"1990-01-05"^^xsd:date'],
)
TESTS = [
    "BOUND({any})",
    "!BOUND({any})",
    "{thing} = {thing}",
    "{thing} != {thing}",
    "{thing} = {individual}",
    "{thing} != {individual}",
    "{thing} IN ({individual}, {individual})",
    "{thing} NOT IN ({individual}, {individual})",
    "{literal} = {constant}",
    "{literal} = {literal}",
    "{literal} != {constant}",
    "{number} > 20",
    "{number} <= {number}",
    '{literal} < "Bob"',
    '{literal} >= "2000-01-01"^^xsd:date',
    "isIRI({any})",
    "isLiteral({any})",
    "isNumeric({any})",
    'REGEX({literal}, "^an", "i")',
    'CONTAINS({text}, "n")',
    'STRENDS(STR({thing}), "1")',
    'LANGMATCHES(LANG({literal}), "EN")',
    "DATATYPE({literal}) = xsd:string",
    "sameTerm({thing}, {thing})",
    "{literal}",
]
NUMBERS = [
    "{literal}",
    "({literal} + 1)",
    "({literal} * 2.5)",
    "({literal} / 4)",
    "STRLEN({literal})",
]
NUMBERS += ["ABS(- {literal})", "YEAR({literal})", "ROUND({literal})", "xsd:integer({literal})"]
TEXTS = ["{literal}", "STR({thing})", "UCASE({literal})", "SUBSTR({literal}, 2, 2)"]
TEXTS += [
    'CONCAT({literal}, "n")',
    'STRAFTER(STR({thing}), "org/")',
    'REPLACE({literal}, "n+", "-")',
]


class Generator:
    def __init__(self, chance, words=WORLD):
        self.words = words
        self.chance = chance
        self.pick = chance.choice
        self.numbers = itertools.count()

    def __getitem__(self, kind):
        """Fill a place in one of the forms above."""
        if kind in ("number", "text"):
            return self.pick(NUMBERS if kind == "number" else TEXTS).format_map(self)
        pools = {"thing": THINGS, "literal": LITERALS, "any": THINGS + LITERALS}
        pools |= {"individual": self.words.individuals, "constant": self.words.constants}
        return self.pick(pools[kind])

    def sometimes(self, share):
        return self.chance.random() < share

    def thing(self):
        return self["individual" if self.sometimes(0.1) else "thing"]

    def path(self, depth):
        if depth == 0:
            return self.pick(self.words.links)
        forms = [
            "^({})",
            "({}/{})",
            "({}|{})",
            "({})+",
            "({})*",
            "({})?",
            "!(a|{2}|{3})",
            "!(^{2}|^a)",
        ]
        steps = self.path(depth - 1), self.path(0), self.path(0), self.words.attributes[0]
        return self.pick(forms).format(*steps)

    def triple(self):
        subject = "?x" if self.sometimes(0.5) else self.thing()
        match self.chance.choices(range(7), [6, 8, 4, 1, 1, 2, 1])[0]:
            case 0:
                return f"{subject} {self.pick(self.words.links)} {self.thing()} ."
            case 1:
                return f"{subject} {self.pick(self.words.attributes)} {self['literal']} ."
            case 2:
                return f"{subject} a {self.pick(self.words.classes)} ."
            case 3:
                return f"{subject} a ?c ."
            case 4:
                return f"{subject} ?p {self['any']} ."
            case 5:
                # With the class, a path of no steps has no choice of where to start.
                path = self.path(self.pick([1, 1, 2]))
                return f"{subject} a {self.words.classes[0]} . {subject} {path} {self.thing()} ."
        return f"{subject} {self.pick(self.words.attributes)} {self['constant']} ."

    def triples(self):
        return " ".join(self.triple() for _ in range(self.pick([1, 1, 2])))

    def test(self, depth=1):
        if depth and self.sometimes(0.3):
            form = self.pick(["({} && {})", "({} || {})", "!({})"])
            return form.format(self.test(depth - 1), self.test(depth - 1))
        return self.pick(TESTS).format_map(self)

    def expression(self):
        forms = ["{number}", "{text}", "{any}", "COALESCE({any}, {any}, {constant})"]
        if self.sometimes(0.3):
            return f"IF({self.test()}, {self['any']}, {self['constant']})"
        return self.pick(forms).format_map(self)

    def part(self, depth):
        match self.pick(range(11) if depth else [0, 0, 1, 2]):
            case 0:
                return self.triples()
            case 1:
                return f"FILTER({self.test()})"
            case 2:
                return f"BIND({self.expression()} AS ?b{next(self.numbers)})"
            case 3 | 4 | 5:
                return f"OPTIONAL {self.group(depth - 1)}"
            case 6:
                return f"{self.group(depth - 1)} UNION {self.group(depth - 1)}"
            case 7:
                return f"MINUS {self.group(depth - 1)}"
            case 8:
                inner = f"FILTER({self.test()})" if self.sometimes(0.4) else ""
                return f"FILTER {self.pick(['', 'NOT'])} EXISTS {{ {self.triple()} {inner} }}"
            case 9:
                return self.values()
        return f"{{ {self.select(depth - 1)} }}"

    def values(self):
        columns = [(self["thing"], self.words.individuals), (self["literal"], self.words.constants)]
        columns = columns[: self.pick([1, 2])]
        rows = (
            "(" + " ".join(self.pick([*pool, "UNDEF"]) for _, pool in columns) + ")"
            for _ in range(self.pick([1, 2, 3]))
        )
        return f"VALUES ({' '.join(name for name, _ in columns)}) {{ {' '.join(rows)} }}"

    def group(self, depth):
        parts = [self.part(depth) for _ in range(self.pick([0, 1, 1, 2] if depth else [0, 0, 1]))]
        return "{ " + " ".join([self.triples(), *parts]) + " }"

    def select(self, depth):
        where, things = self.group(depth), self.chance.sample(THINGS, self.pick([1, 2]))
        name = f"?a{next(self.numbers)}"
        match self.pick(range(8)):
            case 0 | 1:
                keys = " ".join(things[1:])
                counted = self.pick(["*", self["any"], "DISTINCT " + self["thing"], "DISTINCT *"])
                # pyoxigraph would count the stops of a path as variables.
                counted = "*" if counted == "DISTINCT *" and "/:" in where else counted
                tail = f"GROUP BY {keys}" * bool(keys) + " HAVING (COUNT(*) > 1)" * self.sometimes(
                    0.2
                )
                return f"SELECT {keys} (COUNT({counted}) AS {name}) {where} {tail}"
            case 2:
                function = self.pick(["SUM", "AVG", "MIN", "MAX"])
                body = f"{{ {where} FILTER(isNumeric(?v)) }}"
                return f"SELECT ?x ({function}(?v) AS {name}) {body} GROUP BY ?x"
            case 3:
                body = f"{{ {where} FILTER(!BOUND(?z) || isIRI(?z)) FILTER(!BOUND(?y) || isIRI(?y))"
                body += " FILTER(!BOUND(?x) || isIRI(?x)) }"
                keys = [self.pick(["{}", "DESC({})"]).format(key) for key in THINGS]
                self.chance.shuffle(keys)
                cut = f"LIMIT {self.pick([1, 3, 5])} OFFSET {self.pick([0, 0, 2])}"
                return f"SELECT DISTINCT {' '.join(things)} {body} ORDER BY {' '.join(keys)} {cut}"
            case 4:
                return f"SELECT {self.pick(['', 'DISTINCT'])} {' '.join(things)} ?v {where}"
        return f"SELECT * {where}"

    def query(self):
        return f"ASK {self.group(2)}" if self.sometimes(0.05) else self.select(2)
