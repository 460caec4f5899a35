"""The concepts of SNOMED CT that have a fixed meaning, and how a release's extras are annotated."""

from pgont.model.vocabulary import SKOS

NAMESPACE = "http://snomed.info/id/"
SYSTEM = "http://snomed.info/sct"

ROOT = "138875005"
IS_A = "116680003"
ROLE_GROUP = "609096000"
ATTRIBUTE = "410662002"
OBJECT_ATTRIBUTE = "762705008"
DATA_ATTRIBUTE = "762706009"
#: Part of, laterality, has active ingredient, has dose form; unless the release says otherwise.
NEVER_GROUPED = ("123005000", "272741003", "127489000", "411116001")

DEFINED = "900000000000073002"
PRIMITIVE = "900000000000074008"
#: The characteristic types: defining, with stated and inferred under it; additional and qualifying.
DEFINING = ("900000000000006009", "900000000000010007", "900000000000011006")
NOT_DEFINING = ("900000000000227009", "900000000000225001")
EXISTENTIAL = "900000000000451002"
UNIVERSAL = "900000000000452009"

FULL_NAME = "900000000000003001"
SYNONYM = "900000000000013009"
DEFINITION = "900000000000550004"
PREFERRED = "900000000000548007"
ACCEPTABLE = "900000000000549004"
US_ENGLISH = "900000000000509007"
GB_ENGLISH = "900000000000508004"
OWL_AXIOMS = "733073007"

# Historical associations.
HISTORICAL_ASSOCIATION = "900000000000522004"
SAME_AS = "900000000000527005"
REPLACED_BY = "900000000000526001"
WAS_A = "900000000000528000"
PARTIALLY_EQUIVALENT_TO = "1186924009"
#: Those above, with POSSIBLY EQUIVALENT TO, POSSIBLY REPLACED BY, MOVED TO, MOVED FROM, SIMILAR TO,
#: ALTERNATIVE and REFERS TO.
HISTORY = (
    *(SAME_AS, REPLACED_BY, WAS_A, PARTIALLY_EQUIVALENT_TO),
    *("900000000000523009", "1186921001", "900000000000524003", "900000000000525002"),
    *("900000000000529008", "900000000000530003", "900000000000531004"),
)

#: The one field of an alternate identifier, which is stored as a member of its scheme.
ALTERNATE_IDENTIFIER = "alternateidentifier"

#: The annotation from a reference set to each of its concepts.
MEMBER = SKOS + "member"
#: Followed by a reference set's id: the annotation from an association's target to its source.
ASSOCIATED = "http://ont.invalid/rf2#target_in_"
