-- A diamond under food, a property, numeric codes, and two terms with one label.
SELECT FROM ont_load('o', $$
    Prefix(:=<http://example.org/>) Ontology(
    SubClassOf(:fruit :food) SubClassOf(:vegetable :food) SubClassOf(:tomato :fruit) SubClassOf(:tomato :vegetable)
    SubClassOf(:pepper :fruit) SubClassOf(:pepper :vegetable) SubClassOf(:apple :fruit) SubClassOf(:7 :apple)
    SubClassOf(:pip ObjectSomeValuesFrom(:partOf :apple)) Declaration(Class(:stone))
    AnnotationAssertion(rdfs:label :fruit "Fruit")
    AnnotationAssertion(rdfs:label :stone "Pit") AnnotationAssertion(rdfs:label :pip "Pit"))
$$);
