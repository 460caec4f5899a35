"""One ontology that uses most of OWL 2, as each writer saves it, and small ones as people type."""

from pgont.formats.writing import write
from tests.formats.damage import Sample
from tests.formats.samples import TEXT_FORMATS, ZOO, functional

RICH = """
    Annotation(owl:versionInfo "1")
    EquivalentClasses(:A ObjectIntersectionOf(:B ObjectSomeValuesFrom(:r :C)))
    SubClassOf(ObjectUnionOf(ObjectHasSelf(:r) ObjectOneOf(:a)) ObjectMaxCardinality(1 :r :C))
    SubClassOf(:B DataSomeValuesFrom(:d DatatypeRestriction(xsd:int xsd:minInclusive "1"^^xsd:int)))
    SubClassOf(:D ObjectAllValuesFrom(:s ObjectComplementOf(ObjectHasValue(:r :b))))
    SubClassOf(:D DataExactCardinality(2 :d DataUnionOf(xsd:date DataOneOf("1.5"^^xsd:decimal))))
    SubObjectPropertyOf(ObjectPropertyChain(:r ObjectInverseOf(:s)) :r)
    TransitiveObjectProperty(:s) HasKey(:A (:r) (:d)) DisjointClasses(:A :C :D) SubClassOf(:C :B)
    ObjectPropertyDomain(:r :B) InverseObjectProperties(:s :t) FunctionalDataProperty(:d)
    ClassAssertion(:A _:x) NegativeDataPropertyAssertion(:d :a "x") SameIndividual(:b :c)
    ObjectPropertyAssertion(:r :a :b) DataPropertyAssertion(:d :a "2020-02-29"^^xsd:date)
    AnnotationAssertion(rdfs:label :A "a"@en) AnnotationAssertion(rdfs:comment :B "b")
    AnnotationAssertion(owl:deprecated :E "true"^^xsd:boolean)
    AnnotationAssertion(<http://purl.obolibrary.org/obo/IAO_0100001> :E :A)
"""

#: Edits of the ontology in `readers.WORLD`.
EDITS = {
    "functional": "SubClassOf(:Lion ObjectSomeValuesFrom(:eats :Cat)) ClassAssertion(:Lion :leo)\n"
    'AnnotationAssertion(rdfs:label :Lion "lion"@en) DisjointClasses(:Lion :Mouse)\n',
    "manchester": "Class: Lion SubClassOf: 'house cat', keptBy some Keeper\n"
    'Individual: leo Types: Lion Facts: name "Leo", eats felix\n',
    "obo": "[Term]\nid: Lion\nname: lion\nalt_id: X:1\nis_a: Cat\nrelationship: eats Mouse\n",
    "turtle": ":Lion rdfs:subClassOf :Cat, [ owl:onProperty :eats ; owl:hasValue :felix ] .\n"
    ':leo a :Lion ; :name "Leo" .\n',
}

#: SWRL rules, which are edits of it too.
RULES = {
    "functional": """DLSafeRule(Body(ClassAtom(:Cat Variable(:x))
    DataPropertyAtom(:name Variable(:x) Variable(:n))
    BuiltInAtom(<http://www.w3.org/2003/11/swrlb#notEqual> Variable(:n) "Bo"))
    Head(ObjectPropertyAtom(:eats Variable(:x) :felix)))\n""",
    "manchester": """Rule: (eats some Mouse)(?x), name(?x, ?n), add(?m, 1, 2),
    DifferentFrom(?x, felix) -> Cat(?x)\n""",
    "turtle": """@prefix s: <http://www.w3.org/2003/11/swrl#> . :x a s:Variable .
    [] a s:Imp ; s:body ([a s:ClassAtom ; s:classPredicate :Cat ; s:argument1 :x]
      [a s:BuiltinAtom ; s:builtin <http://www.w3.org/2003/11/swrlb#equal> ; s:arguments (1 1)]) ;
    s:head ([a s:IndividualPropertyAtom ; s:propertyPredicate :eats ; s:argument1 :x ;
      s:argument2 :felix]) .\n""",
}

SAMPLES = [
    *(Sample(f"{format}-rule", "edit", text, format) for format, text in RULES.items()),
    *(Sample(f"{format}-edit", "edit", text, format) for format, text in EDITS.items()),
    *(Sample(f"{f}-written", "ontology", write(functional(RICH), f), f) for f in TEXT_FORMATS),
    *(Sample(f"{format}-typed", "ontology", text, format) for format, text in ZOO.items()),
]
