"""What a reader makes of a file, whatever its syntax."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

from pgont.model.axioms import Axiom

if TYPE_CHECKING:
    from pgont.model.releases import Release

#: Subject IRI, property IRI, value and tag. The tag is "" for a plain string, `@` and a language,
#: a datatype IRI, or `IRI_TAG` when the value is an IRI.
Annotation: TypeAlias = tuple[str, str, str, str]
IRI_TAG = "<>"
#: Stands in place of a reason, beside a SWRL rule that queries run.
RUNS = ""
#: How many classes a volume of a document has.
VOLUME = 10_000

ENTITY_KINDS = (
    "Class",
    "ObjectProperty",
    "DataProperty",
    "AnnotationProperty",
    "NamedIndividual",
    "Datatype",
)


@dataclass
class Document:
    """An ontology as stated.

    An entity that only occurs in an axiom need not be declared. SKOS concepts are individuals.
    Their links are assertions or annotations, as the file has them.
    """

    iri: str | None = None
    version: str | None = None
    #: Prefix, without its colon, to namespace. The default namespace is under "".
    prefixes: dict[str, str] = field(default_factory=dict)
    #: IRIs of imports that are not merged in yet.
    imports: list[str] = field(default_factory=list)
    #: For each of `ENTITY_KINDS`, the declared IRIs in the order of the file.
    declared: dict[str, dict[str, None]] = field(
        default_factory=lambda: {kind: {} for kind in ENTITY_KINDS}
    )
    axioms: list[Axiom] = field(default_factory=list)
    annotations: list[Annotation] = field(default_factory=list)
    #: Statements that are no axioms: the text, and the reason why it is not used or else `RUNS`.
    ignored: list[tuple[str, str]] = field(default_factory=list)
    #: Doubtful metadata that did not stop the read, each with its file and line.
    doubts: list[str] = field(default_factory=list)
    #: The rest of the SNOMED CT release that it was read from, if it was.
    release: "Release | None" = field(default=None, compare=False)
    #: The named sets that come with it, each as the format and the text of its definition.
    sets: dict[str, tuple[str, str]] = field(default_factory=dict)
    #: Further statements, too many to hold at once, which only a new edition reads. A volume has
    #: all that is said of the entities that it declares, in the default namespace. It only puts
    #: classes under others or under `ObjectSomeValuesFrom` of others, and annotates without SKOS.
    volumes: Iterable["Document"] = ()
