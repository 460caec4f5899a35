"""Invented FHIR resources."""

import json
from xml.sax.saxutils import quoteattr

BASE = "http://example.org/fhir/"
PETS, FOOD = BASE + "pets", BASE + "food"


def concept(code, *children, display=None, **properties):
    made = {"code": code, "display": display or code.title()}
    if properties:
        made["property"] = [
            {"code": key, f"value{'Boolean' if value in (True, False) else 'Code'}": value}
            for key, value in properties.items()
        ]
    return made | {"concept": list(children)} if children else made


def code_system(url, *concepts, **more):
    return {"resourceType": "CodeSystem", "url": url, "concept": list(concepts), **more}


def value_set(name, *includes, exclude=(), **more):
    compose = {"include": list(includes)} | ({"exclude": list(exclude)} if exclude else {})
    return {"resourceType": "ValueSet", "url": BASE + name, "compose": compose, **more}


def listed(system, *codes, **more):
    return {"system": system, "concept": [{"code": code} for code in codes], **more}


def filtered(system, *filters, **more):
    keys = "property", "op", "value"
    tests = [dict(zip(keys, each.split(" ", 2), strict=True)) for each in filters]
    return {"system": system, "filter": tests, **more}


def nested(*names):
    return {"valueSet": [name if name[0] == "#" or ":" in name else BASE + name for name in names]}


def bundle(*resources):
    return {"resourceType": "Bundle", "entry": [{"resource": each} for each in resources]}


def as_json(resource):
    return json.dumps(resource, indent=1, ensure_ascii=False)


def as_xml(resource):
    def element(name, value):
        if isinstance(value, list):
            return "".join(element(name, each) for each in value)
        if not isinstance(value, dict):
            text = value if isinstance(value, str) else json.dumps(value)
            return f"<{name} value={quoteattr(text)}/>\n"
        return f"<{name}>{as_xml(value) if 'resourceType' in value else parts(value)}</{name}>\n"

    def parts(value):
        return "".join(element(key, each) for key, each in value.items() if key != "resourceType")

    kind = resource["resourceType"]
    return f'<{kind} xmlns="http://hl7.org/fhir">\n{parts(resource)}</{kind}>'


PET_CODES = code_system(
    PETS,
    concept(
        "mammal",
        concept("cat", concept("manx", legs="four"), legs="four", display="Cat, domestic"),
        concept("dog", legs="four", status="retired", replacedBy="wolf"),
        notSelectable=True,
    ),
    concept("wolf", parent="mammal") | {"designation": [{"language": "fr", "value": "loup"}]},
    concept("hen", legs="two", child="a/b é") | {"definition": "A bird."},
    concept("a/b é"),
    version="1.9",
)
FOOD_CODES = code_system(FOOD, concept("hen", display="Chicken"), concept("egg"))
MAP = {
    "resourceType": "ConceptMap",
    "group": [
        {
            "source": PETS,
            "target": FOOD,
            "element": [
                {
                    "code": "hen",
                    "target": [
                        {"code": "egg", "relationship": "related-to"},
                        {"code": "soup", "display": "Soup", "equivalence": "wider"},
                        {"code": "hen", "relationship": "not-related-to"},
                    ],
                },
                {"code": "cat", "target": [{"equivalence": "unmatched"}]},
            ],
        }
    ],
}
RESOURCES = [
    PET_CODES,
    FOOD_CODES,
    value_set("kept", nested("mammals"), listed(FOOD, "hen"), exclude=[listed(PETS, "wolf")]),
    value_set("mammals", filtered(PETS, "concept descendent-of mammal")),
    MAP,
]
