"""CodeSystems as classes. A concept's IRI is the system's URL, `#` and its code."""

from collections.abc import Iterator

from pgont.formats.fhir.resources import Element
from pgont.formats.grammar import language_tag
from pgont.model import codes, fhir
from pgont.model import vocabulary as v
from pgont.model.document import IRI_TAG, Document

_STANDARD = "http://hl7.org/fhir/concept-properties#"
_SYNONYMOUS = {"subsumedBy": "parent", "replaced-by": "replacedBy"}
_PART_OF = v.OBO + "BFO_0000050"
_CONCEPT = "code display definition designation property concept"


def add(document: Document, url: str, versions: list[Element], supplements: list[Element]) -> None:
    """Add all the versions of one CodeSystem. A concept is as the newest that has it says."""
    system = _System(document, url)
    for resource in sorted(versions, key=lambda r: fhir.version_order(r.text("version")))[::-1]:
        system.add(resource, is_one_of_several=len(versions) > 1)
    for resource in supplements:
        system.supplement(resource)


def _concepts(resource: Element) -> Iterator[tuple[Element, str, str | None]]:
    """Yield each concept with its code, and the code of the one that it is nested in."""
    pending: list[tuple[Element, str | None]] = [(c, None) for c in resource.parts("concept")[::-1]]
    while pending:
        concept, parent = pending.pop()
        concept.path = "CodeSystem.concept"
        code = concept.required("code")
        if cause := concept.stranger(_CONCEPT):
            concept.doubt(f'concept "{code}" {cause}')
        yield concept, code, parent
        pending += [(child, code) for child in concept.parts("concept")[::-1]]


class _System:
    def __init__(self, document: Document, url: str) -> None:
        self._document = document
        self._url = url
        self._iris: dict[str, str] = {}
        self._properties: set[str] = set()

    def _note(self, *annotation: str) -> None:
        subject, key, value, *tag = annotation
        if value:
            self._document.annotations.append((subject, key, value, "".join(tag)))

    def add(self, resource: Element, *, is_one_of_several: bool) -> None:
        version, language = resource.text("version"), language_tag(resource.text("language"))
        self._note(self._url, fhir.VERSION, version)
        meanings = self._meanings(resource)
        older, links, seen = set(), [], set()
        for concept, code, parent in _concepts(resource):
            if code not in seen and code in self._iris:
                older.add(code)
            elif code in seen and concept.content.keys() - {"code"}:
                concept.doubt(f'code "{code}" of {self._url} occurs twice, and is read as one')
            iri = self._declare(code)
            if is_one_of_several:
                self._note(iri, fhir.IN_VERSION, version or " ")
            if code not in older:
                self._note(
                    iri,
                    v.EXACT_SYNONYMS[0] if code in seen else v.LABEL,
                    concept.text("display"),
                    language,
                )
                self._note(iri, v.DEFINITION, concept.text("definition"), language)
                links += [(code, "parent", parent)] if parent else []
                links += [(code, *link) for link in self._describe(concept, iri, meanings)]
            seen.add(code)
        if resource.text("caseSensitive") == "false":
            self._note(self._url, fhir.IGNORES_CASE, "true", v.BOOLEAN)
        self._link(resource, links)

    def supplement(self, resource: Element) -> None:
        meanings = self._meanings(resource)
        for concept, code, _ in _concepts(resource):
            if iri := self._iris.get(code):
                self._note(iri, v.EXACT_SYNONYMS[0], concept.text("display"))
                self._describe(concept, iri, meanings)
            else:
                concept.doubt(f'a supplement has code "{code}", which {self._url} lacks')

    def _declare(self, code: str) -> str:
        if code not in self._iris:
            iri = self._iris[code] = codes.iri(self._url, code)
            self._document.declared["Class"][iri] = None
            if not iri.endswith("#" + code):
                self._note(iri, v.ID, code)
        return self._iris[code]

    def _meanings(self, resource: Element) -> dict[str, str]:
        """Return the standard name of each property that has another as its code."""
        meanings = dict(_SYNONYMOUS)
        for declared in resource.parts("property"):
            code, uri = declared.required("code"), declared.text("uri")
            self._use(code)
            if uri.startswith(_STANDARD):
                meanings[code] = _SYNONYMOUS.get(uri[len(_STANDARD) :], uri[len(_STANDARD) :])
        return meanings

    def _use(self, code: str) -> None:
        if code not in self._properties:
            self._properties.add(code)
            self._note(self._url, fhir.PROPERTY, code)

    def _describe(
        self, concept: Element, iri: str, meanings: dict[str, str]
    ) -> list[tuple[str, str]]:
        """Add a concept's designations and properties, and return its links to other codes."""
        for designation in concept.parts("designation"):
            # One that has a language and no special use is the label in that language.
            tag = language_tag(designation.text("language"))
            is_label = tag and not tag.startswith("@en") and "use" not in designation.content
            key = v.LABEL if is_label and concept.text("display") else v.EXACT_SYNONYMS[0]
            self._note(iri, key, designation.text("value"), tag)
        links = []
        for given in concept.parts("property"):
            code, value = given.required("code"), given.choice()
            self._use(code)
            self._note(iri, fhir.property_iri(code), value)
            meaning = meanings.get(code, code)
            if (meaning, value) in (
                ("inactive", "true"),
                ("status", "retired"),
                ("status", "inactive"),
            ):
                self._note(iri, v.DEPRECATED, "true", v.BOOLEAN)
            elif meaning in ("parent", "child", "replacedBy") and value:
                links.append((meaning, value))
        return links

    def _link(self, resource: Element, links: list[tuple[str, str, str]]) -> None:
        document, iris = self._document, self._iris
        is_partonomy = resource.text("hierarchyMeaning") == "part-of"
        if is_partonomy:
            self._note(self._url, fhir.HIERARCHY_MEANING, "part-of")
            self._note(_PART_OF, v.SHORTHAND, "part_of")
            document.axioms.append(("TransitiveObjectProperty", _PART_OF))
        missing: dict[str, None] = {}
        for code, meaning, other in links:
            if other not in iris:
                missing[other] = None
            elif meaning == "replacedBy":
                self._note(iris[code], v.REPLACED_BY, iris[other], IRI_TAG)
            else:
                below, above = (code, other) if meaning == "parent" else (other, code)
                whole = ("ObjectSomeValuesFrom", _PART_OF, iris[above])
                document.axioms.append(
                    ("SubClassOf", iris[below], whole if is_partonomy else iris[above])
                )
        if missing and resource.text("content") not in ("fragment", "example"):
            more = f" and {len(missing) - 1:,} more" if len(missing) > 1 else ""
            resource.doubt(
                f'{self._url} links to code "{next(iter(missing))}"{more}, which it lacks'
            )
