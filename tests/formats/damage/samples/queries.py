"""Rules, queries and expressions, over the ontologies of `readers.WORLD`."""

from tests.formats.damage import Sample
from tests.formats.samples import EX

RULES = f"""Keeper(k), keeps(k, x) :- Cat(x), born(x, d), d < '2021-01-01'^^xsd:date. % a comment
eats(?x, ?y), <{EX}Mouse>(?y) -> hunter(?x, "yes"@en, 1.5).
x = y :- keeps(x, a), keeps(y, a).
false :- Mouse(x), 'house cat'(x), x != :felix.
"""
QUERY = """q(x, d) :- Animal(x), eats(x, _), born(x, d), d >= $day.
q(x, n) :- name(x, n), n != "Bo", n <> -2e3.
"""
CONDITIONS = """h(x, y) :- eats(x, y). h(x, z) :- h(x, y), eats(y, z).
q(x, n, e) :- born(x, d), not (h(x, y), not Mouse(y)), n = count { y, 1 : h(x, y) },
  e = d + 2 * -(n - 1), max { b : born(_, b) } >= d, n in (0, 1, 2), x not in (:felix).
"""
SPARQL = f"""PREFIX z: <{EX}>
SELECT DISTINCT ?x (COUNT(?y) AS ?n) (MAX(STRLEN(STR(?d)) + 1) AS ?m) WHERE {{
  {{ ?x a z:Animal ; z:eats+/^z:eats? [] }} UNION {{ ?x z:name "Ann", ?y }}
  OPTIONAL {{ ?x z:born ?d FILTER (YEAR(?d) > 2000 && !REGEX(STR(?x), "^a[0-9]", "i")) }}
  VALUES ?v {{ 1 2.5 "a"@en UNDEF }} BIND (IF(BOUND(?d), SUBSTR("abc", 2), 3 / 4) AS ?b)
  FILTER NOT EXISTS {{ ?x a z:Keeper }} MINUS {{ ?x z:keeps z:felix }}
}} GROUP BY ?x HAVING (COUNT(*) IN (1, 2)) ORDER BY DESC(?n) LIMIT 10 OFFSET 0
"""
ECL = """(<< 100001 |a| : [0..1] { 100005 = (< 100003 . 100005) }, (100006 >= #6 OR 100006 != "b"))
OR (>! 100004 MINUS (* : R 100005 = *)) /* a comment */ OR 100002 {{+HISTORY-MIN}}
"""
CLASS = f"('house cat' or <{EX}Mouse>) and (eats some (Animal and eats some owl:Thing))"

SAMPLES = [
    Sample("rules", "rules", RULES),
    Sample("query", "query", QUERY),
    Sample("conditions", "query", CONDITIONS),
    Sample("sparql", "sparql", SPARQL),
    Sample("ecl", "ecl", ECL),
    Sample("class-expression", "class", CLASS),
    Sample("relation-expression", "relation", f"(is_a OR ^<{EX}eats>) AND NOT (keeps OR :keptBy)"),
]
