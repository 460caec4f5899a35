"""Values as RDF terms, in the form of SPARQL's JSON results."""

from pgont.answering.terms import encoding, literals, values
from pgont.answering.terms.shapes import BLANK, IRI, OPEN_LANGUAGE, VALUE, Term
from pgont.answering.terms.values import Value
from pgont.datatypes import numbers, table
from pgont.datatypes.table import DECIMAL, DOUBLE, STRING
from pgont.relational import functions as f
from pgont.relational.conditions import all_of, any_of, first_of, negation, when
from pgont.relational.expressions import TRUE, Expression, integer, null, text
from pgont.store.catalog import Ontology

_TYPES = {IRI: "uri", BLANK: "bnode", VALUE: "literal"}


def as_json(value: Value, ontology: Ontology) -> Expression:
    """Return a value as `jsonb`, which is NULL if it is unbound."""
    known = values.known(value, ontology)
    is_settled = known.certain and len(known.cases) == 1
    objects = (when(TRUE if is_settled else _has_term(c), _object(c)) for c in known.cases)
    return first_of(objects, null("jsonb"))


def is_rdf(value: Value, ontology: Ontology) -> Expression:
    """Return when a value that must be bound has a lexical form, as the date `infinity` has not.

    One that may be unbound is so instead.
    """
    cases = values.known(value, ontology).cases if value.certain else ()
    return all_of(
        any_of((literals.has_lexical_form(case), negation(values.present(case)))) for case in cases
    )


def _has_term(case: Term) -> Expression:
    return all_of((values.present(case), literals.has_lexical_form(case)))


def _object(term: Term) -> Expression:
    shape = term.shape
    fields: dict[str, Expression] = {
        "type": text(_TYPES[shape.kind]),
        "value": encoding.spell(term),
    }
    if shape == OPEN_LANGUAGE:
        fields["xml:lang"] = f.SUBSTR(term.slots[1], integer(2))
    elif shape.is_open:
        fields["datatype"] = term.slots[1]
    elif shape.datatype.startswith("@"):
        fields["xml:lang"] = text(shape.datatype[1:])
    elif shape.kind == VALUE and shape.rdf_datatype != STRING.iri:
        fields["datatype"] = text(shape.rdf_datatype)
    if isinstance(table.named(shape.datatype), numbers.Float):
        fields["value"] = f.SCIENTIFIC(numbers.as_numeric(term.slots[0]))
    elif (shape.datatype, shape.sorts) == (DECIMAL.iri, ("numeric",)):
        # A numeric can be NaN or infinite, which a decimal cannot.
        is_decimal = DECIMAL.condition(literals.typed(term))
        fields["datatype"] = f.IF(text(DECIMAL.iri), text(DOUBLE.iri), is_decimal)
    return f.JSON_OBJECT(*(part for key, field in fields.items() for part in (text(key), field)))
