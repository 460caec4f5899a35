"""What migrations are made of. Each piece sets up what it needs, so their order does not matter."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from django.apps import apps
from django.db import models, router
from django.db.backends.base.schema import BaseDatabaseSchemaEditor as Editor
from django.db.backends.ddl_references import Statement
from django.db.migrations.operations.base import Operation
from django.db.migrations.state import ProjectState

from pgont.client._ontology import Ontology

# The hosted form has this view too.
_INSTALL = """DO $$ BEGIN
    IF pg_catalog.to_regclass('ont.ontologies') IS NULL THEN CREATE EXTENSION ont CASCADE; END IF;
END $$"""
_REMOVE_IF_UNUSED = """DO $$ BEGIN
    IF EXISTS (SELECT FROM pg_catalog.pg_extension WHERE extname = 'ont') THEN
        IF NOT EXISTS (SELECT FROM ont.ontologies) THEN DROP EXTENSION ont; END IF;
    END IF;
END $$"""
_CREATE_IF_MISSING = (
    "SELECT ont_create(%s) WHERE NOT EXISTS (SELECT FROM ont.ontologies WHERE ontology = %s)"
)


class OntIndex(models.Index):
    """An index `USING ont`. Lookups and expressions on its fields use its `ontology` by default.

    If the extension or that ontology is missing, they are created first.
    """

    suffix = "ont"

    def __init__(
        self,
        *expressions: Any,
        ontology: str | None = None,
        fillfactor: int | None = None,
        deduplicate_items: bool | None = None,
        **kwargs: Any,
    ) -> None:
        self.ontology = ontology
        self.fillfactor = fillfactor
        self.deduplicate_items = deduplicate_items
        super().__init__(*expressions, **kwargs)

    def _options(self) -> dict[str, Any]:
        names = ("ontology", "fillfactor", "deduplicate_items")
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    def deconstruct(self) -> tuple[str, Any, dict[str, Any]]:
        path, expressions, kwargs = super().deconstruct()
        return path, expressions, kwargs | self._options()

    def create_sql(
        self, model: type[models.Model], schema_editor: Editor, using: str = "", **kwargs: Any
    ) -> Statement:
        # These cannot be part of the statement, which may have to run outside a transaction.
        schema_editor.execute(_INSTALL, None)
        if self.ontology is not None:
            schema_editor.execute(_CREATE_IF_MISSING, [self.ontology] * 2)
        statement = super().create_sql(model, schema_editor, using=" USING ont", **kwargs)
        if options := self._options():
            listed = ", ".join(f"{name} = {_quoted(value)}" for name, value in options.items())
            parts: dict[str, Any] = statement.parts
            parts["extra"] = f" WITH ({listed}){parts['extra']}"
        return statement


def _quoted(value: object) -> str:
    """Django passes some statements through `%` and others not, so the text must have none."""
    plain = str(value).replace("'", "''")
    if "%" in plain or "\\" in plain:
        return "E'" + plain.replace("\\", "\\\\").replace("%", "\\x25") + "'"
    return f"'{plain}'"


class _Operation(Operation):
    """It changes no model, and leaves other kinds of database alone."""

    def state_forwards(self, app_label: str, state: ProjectState) -> None:
        pass

    def database_forwards(
        self, app_label: str, editor: Editor, from_state: ProjectState, to_state: ProjectState
    ) -> None:
        if _applies(app_label, editor):
            editor.execute(_INSTALL, None)
            self._forwards(app_label, editor)

    def database_backwards(
        self, app_label: str, editor: Editor, from_state: ProjectState, to_state: ProjectState
    ) -> None:
        if _applies(app_label, editor):
            self._backwards(editor)

    def _forwards(self, app_label: str, editor: Editor) -> None:
        pass

    def _backwards(self, editor: Editor) -> None:
        pass


def _applies(app_label: str, editor: Editor) -> bool:
    db = editor.connection
    return db.vendor == "postgresql" and router.allow_migrate(db.alias, app_label)


class OntExtension(_Operation):
    """Create the extension. Going back drops it, unless it holds an ontology."""

    def _backwards(self, editor: Editor) -> None:
        editor.execute(_REMOVE_IF_UNUSED, None)

    def describe(self) -> str:
        return "Create extension ont"


class OntFollow(_Operation):
    """`ont_follow`. Going back leaves the ontology as it then is."""

    def __init__(self, ontology: str, query: str) -> None:
        self.ontology = ontology
        self.query = query

    def _forwards(self, app_label: str, editor: Editor) -> None:
        editor.execute("SELECT FROM ont_follow(%s, %s)", [self.ontology, self.query])

    def _backwards(self, editor: Editor) -> None:
        editor.execute("SELECT ont_unfollow(%s)", [self.ontology])

    def describe(self) -> str:
        return f"Make ontology {self.ontology} follow a query"


class OntLoad(_Operation):
    """Load files, whose paths start at the app's folder. Going back changes nothing."""

    reduces_to_sql = False

    def __init__(
        self, ontology: str, files: str | Sequence[str], format: str | None = None
    ) -> None:
        self.ontology = ontology
        self.files = [files] if isinstance(files, str) else files
        self.format = format

    def _forwards(self, app_label: str, editor: Editor) -> None:
        folder = Path(apps.get_app_config(app_label).path)
        paths = (folder / file for file in self.files)
        Ontology(editor.connection, self.ontology).load(*paths, format=self.format)

    def describe(self) -> str:
        return f"Load ontology {self.ontology}"
