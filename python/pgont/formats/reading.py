"""The ways in: from text, bytes, files or folders to one `Document`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeAlias

from pgont.formats import catalogs, imports, readers, standards
from pgont.formats.catalogs import Catalogs, Location, absolute
from pgont.formats.detection import CATALOG, detect, is_blank
from pgont.formats.draft import DEFAULT_BASE, Draft, Lookup, Scope, unknown
from pgont.formats.limits import MEGABYTE
from pgont.formats.merging import merge
from pgont.formats.namespaces import home_namespace
from pgont.formats.rendering import render
from pgont.formats.source import Source
from pgont.formats.unpacking import Unpacker
from pgont.model import vocabulary as v
from pgont.model.collector import without_collector
from pgont.model.document import ENTITY_KINDS, Document
from pgont.model.errors import ArgumentError, DocumentError
from pgont.model.progress import stage

#: Given the imports that no file satisfies, returns the kinds of the IRIs that they bring.
ImportedKinds: TypeAlias = Callable[[Sequence[str]], Lookup]

_UNNAMED = "document"
#: The readers of these would make an empty or senseless ontology of a file in another format.
_FORGIVING = ("obo", "rdfxml", "jsonld")
# An IRI that is used in two ways is asked about as a property.
_KINDS_BY_PRIORITY = sorted(ENTITY_KINDS, key=lambda kind: not kind.endswith("Property"))


def read_document(
    content: str | bytes,
    format: str | None = None,
    imported_kinds: ImportedKinds | None = None,
    own_iri: str = DEFAULT_BASE,
) -> Document:
    """Read a document. Bytes may be in any encoding, and may be gzip or zip."""
    with _reading(format, Scope(own_iri=own_iri)) as load:
        if isinstance(content, str):
            load.add([Source(_UNNAMED, content)], _UNNAMED)
        else:
            load.add(load.unpacker.from_bytes(_UNNAMED, content), _UNNAMED)
        return load.finish(imported_kinds)


def read_files(
    paths: Sequence[str],
    format: str | None = None,
    imported_kinds: ImportedKinds | None = None,
    own_iri: str = DEFAULT_BASE,
) -> Document:
    """Read files and folders as one document, with the imports that a catalog finds beside them."""
    if not paths or not all(paths):
        raise ArgumentError("the path must not be null or empty")
    with _reading(format, Scope(own_iri=own_iri)) as load:
        for path in map(Path, dict.fromkeys(paths)):
            load.add(load.unpacker.from_path(path), str(path))
            load.folders.append(path if path.is_dir() else path.parent)
        return load.finish(imported_kinds)


def read_axioms(
    text: str,
    format: str | None,
    prefixes: Mapping[str, str],
    kind_of: Lookup,
    iri_of: Lookup = unknown,
) -> Document:
    """Read an edit to an ontology that has these prefixes and these kinds of entity.

    `iri_of` gives the IRI of a term's id or label, for names that no prefix explains.
    """
    with _reading(format, Scope(prefixes, cache(iri_of), is_fragment=True)) as load:
        load.add([Source("axioms", text)], "axioms")
        return load.finish(lambda _: kind_of)


@contextmanager
def _reading(format: str | None, scope: Scope) -> Iterator["_Load"]:
    with ExitStack() as resources, without_collector():
        yield _Load(format and readers.format_named(format), scope, Unpacker(resources))


@dataclass
class _File:
    name: str
    draft: Draft
    keys: set[str]
    #: Whether the caller named it, as opposed to its folder or archive.
    is_named: bool

    def finish(self, kind_of: Lookup) -> None:
        if self.draft.complete:
            self.draft.complete(kind_of)
        # Tables spell no IRIs.
        if self.name not in readers.TABLE_FORMATS:
            slips = standards.in_document(self.draft.document)
            self.draft.document.doubts += [f"{self.name}: {slip}" for slip in slips]


class _Load:
    """The files of one call."""

    def __init__(self, format: str | None, scope: Scope, unpacker: Unpacker) -> None:
        self.unpacker = unpacker
        #: Where catalogs are looked for, and all that they may point into.
        self.folders: list[Path] = []
        self._format = format
        self._scope = scope
        self._files: list[_File] = []
        self._tables: dict[str, list[Source]] = {}
        self._catalogs = Catalogs(self._fetch_catalog)
        self._doubts: list[str] = []
        self._seen: set[str] = set()
        self._sources: list[Source] = []

    def add(self, sources: list[Source], name: str) -> None:
        """Read a file, or those in a folder or archive that hold an ontology."""
        is_named = [source.name for source in sources] == [name]
        if is_named:
            formats = [self._format_of_named(sources[0])]
        else:
            formats = [self._format_of_member(source) for source in sources]
            # Beside an ontology, a table is likely to be a report or the data.
            if set(formats) - {None, "table"}:
                formats = [None if format == "table" else format for format in formats]
        if not set(formats) - {None, CATALOG} and not (is_named and formats == [CATALOG]):
            raise _no_ontology(sources[0] if is_named else None, name, self._format)
        for source, format in zip(sources, formats, strict=True):
            if format is None:
                self.unpacker.pass_over(source)
            elif absolute(source.name) not in self._seen:
                self._read(source, format, is_named)

    def _format_of_named(self, source: Source) -> str | None:
        found = detect(source)
        if self._format in _FORGIVING and found and found != self._format:
            raise source.error(f"this is {found}, not {self._format}", 1)
        if found is None and (self._format in _FORGIVING or is_blank(source)):
            return None
        return self._format or found

    def _format_of_member(self, source: Source) -> str | None:
        name = source.name.rpartition("/")[2].removesuffix(".gz")
        if readers.NOT_AN_ONTOLOGY.search(name):
            return None
        format = detect(source)
        if format is None and readers.SURELY_AN_ONTOLOGY.search(name):
            raise _no_ontology(source, source.name, None)
        wanted = (format,) if self._format is None else (CATALOG, *readers.alike(self._format))
        return format if format in wanted else None

    def _read(self, source: Source, format: str, is_named: bool) -> None:
        self._seen.add(absolute(source.name))
        self._sources.append(source)
        if format == CATALOG:
            self._catalogs.add(source)
        elif format in readers.TABLE_FORMATS:
            self._tables.setdefault(format, []).append(source)
        else:
            with stage(lambda: f"reading {source.name}: {source.position // MEGABYTE} MB"):
                draft = readers.read(format, source, self._scope)
            keys = imports.keys_of(source, draft.document)
            self._files.append(_File(source.name, draft, keys, is_named))

    def finish(self, imported_kinds: ImportedKinds | None) -> Document:
        """Resolve imports, complete the drafts and merge them."""
        for format, sources in self._tables.items():
            with stage(f"reading the {format} tables"):
                draft = Draft(readers.read_tables(format, sources, self._scope))
            self._files.append(_File(format, draft, set(), True))
        if not self._files:
            raise DocumentError("a catalog is no ontology", hint="Load the folder that holds it.")
        missing = self._resolve_imports()
        documents = [file.draft.document for file in self._in_order()]
        elsewhere = cache(imported_kinds(missing)) if imported_kinds else unknown

        def kind_of(iri: str) -> str | None:
            for kind in _KINDS_BY_PRIORITY:
                if any(iri in document.declared[kind] for document in documents):
                    return kind
            return elsewhere(iri)

        with stage("reading the axioms"):
            while self._files:
                self._files.pop(0).finish(kind_of)
        document = documents[0]
        if len(documents) > 1 and (home := home_namespace(document)):
            document.prefixes[""] = home
        for other in documents[1:]:
            merge(document, other)
        document.imports = missing
        document.doubts += [doubt for source in self._sources for doubt in source.doubts]
        document.doubts += self.unpacker.doubts + self._doubts
        document.ignored += _unclear_retirements(document)
        # The catalogs refer back to this object, which would keep it while the collector is paused.
        del self._catalogs
        return document

    def _imports(self) -> list[str]:
        return list(dict.fromkeys(iri for f in self._files for iri in f.draft.document.imports))

    def _resolve_imports(self) -> list[str]:
        """Read the imports that catalogs point to, and return those that nothing satisfies."""
        if self._imports():
            for folder in self.folders:
                path = folder / catalogs.NAME
                if absolute(str(path)) not in self._seen and imports.is_file_within(path, folder):
                    self._read(self.unpacker.from_path(path)[0], CATALOG, False)
        while fresh := self._catalogued():
            # What is imported may be in another format than its importer.
            self._format = None
            for name in fresh:
                self.add(self.unpacker.from_path(Path(name)), name)
                self._seen.add(name)
        return self._unsatisfied()

    def _unsatisfied(self) -> list[str]:
        owners = self._owners()
        missing: dict[str, None] = {}
        for file in self._files:
            for iri in dict.fromkeys(file.draft.document.imports):
                *sure, by_name = self._keys_for(iri)
                namesakes = [other for other in owners.get(by_name, ()) if other is not file]
                fitting = next((owners[key] for key in sure if key in owners), namesakes)
                if not fitting:
                    missing[iri] = None
                elif len(fitting) > 1:
                    names = ", ".join(other.name for other in fitting)
                    self._doubts.append(f"{file.name}: <{iri}> fits each of {names}; all are read")
        return list(missing)

    def _owners(self) -> dict[str, list[_File]]:
        owners: dict[str, list[_File]] = {}
        for file in self._files:
            for key in file.keys:
                owners.setdefault(key, []).append(file)
        return owners

    def _keys_for(self, iri: str) -> list[str]:
        location = self._catalogs.locate(iri)
        return imports.keys_for(iri, location.path if location else None)

    def _catalogued(self) -> list[str]:
        """Return the unread files that catalogs give for the imports that no file satisfies."""
        owners = self._owners()
        wanted = [
            iri for iri in self._imports() if owners.keys().isdisjoint(self._keys_for(iri)[:-1])
        ]
        locations = filter(None, map(self._catalogs.locate, wanted))
        paths = (
            each.path for each in locations if each.path not in self._seen and self._may_read(each)
        )
        return list(dict.fromkeys(paths))

    def _may_read(self, location: Location) -> bool:
        """A catalog may point only into its own folder, and only into what the caller gave."""
        path = Path(location.path)
        return path.is_relative_to(location.folder) and any(
            imports.is_file_within(path, folder) for folder in self.folders
        )

    def _fetch_catalog(self, location: Location) -> Source | None:
        sources = self.unpacker.from_path(Path(location.path)) if self._may_read(location) else []
        if len(sources) != 1 or detect(sources[0]) != CATALOG:
            name = Path(location.path).name
            self._doubts.append(f"{name}: a catalog names it, but it is no catalog within reach")
            return None
        self._sources += sources
        return sources[0]

    def _in_order(self) -> list[_File]:
        """Put first the file that was named first, or else one that no other imports."""
        if self._files[0].is_named:
            return self._files
        imported = {key for iri in self._imports() for key in self._keys_for(iri)}
        return sorted(self._files, key=lambda file: not imported.isdisjoint(file.keys))


def _unclear_retirements(document: Document) -> Iterator[tuple[str, str]]:
    """Yield the `owl:deprecated` annotations whose value is no boolean."""
    for iri, key, text, _ in [note for note in document.annotations if note[1] == v.DEPRECATED]:
        if text.strip().lower() not in ("true", "false", "1", "0"):
            said = ("AnnotationAssertion", key, iri, ("Literal", text, v.STRING))
            yield render(said, document.prefixes), "it is no boolean, so the term is not retired"


def _no_ontology(source: Source | None, name: str, format: str | None) -> DocumentError:
    hint = f"The formats are {', '.join(readers.FORMATS)}."
    if source is None:
        return DocumentError(f"{name} holds no {format or 'ontology'} file", hint=hint)
    text = source.head.lstrip()
    if not text:
        return source.error("it is empty", 1)
    line = source.head.count("\n", 0, len(source.head) - len(text)) + 1
    if text.startswith("version https://git-lfs"):
        hint = "This is a Git LFS pointer. Fetch the file itself with git lfs pull."
    elif "<html" in text[:1000].lower():
        hint = "This is a web page. Download the raw file."
    # The text is not quoted: the file may be one that its reader should not see.
    return source.error("this is not an ontology in any known format", line, hint)
