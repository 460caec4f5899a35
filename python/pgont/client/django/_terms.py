"""Terms and ontologies as arguments of SQL functions."""

from contextlib import suppress
from typing import Any
from uuid import UUID

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.core.exceptions import EmptyResultSet, ImproperlyConfigured
from django.db import models
from django.db.models.functions import Cast

from pgont.client._values import is_collection, term_name
from pgont.client.django._schema import OntIndex


class _ArrayOfRows(models.Func):
    """Django writes no SQL for a query that it knows to be empty."""

    def as_sql(self, compiler: Any, connection: Any, *_: Any, **__: Any) -> tuple[str, Any]:
        try:
            rows, parameters = compiler.compile(self.source_expressions[0])
        except EmptyResultSet:
            return "ARRAY[]::text[]", ()
        return f"ARRAY{rows}", parameters


def text(value: Any) -> Any:
    """An expression as it is, or else a parameter."""
    if hasattr(value, "resolve_expression"):
        return value
    return Cast(models.Value(term_name(value), models.TextField()), models.TextField())


def terms(value: Any, column: Any = None) -> Any:
    """A collection is an array. A row stands for its key, or for what the column refers to."""
    if isinstance(value, models.QuerySet | models.sql.Query):
        return _ArrayOfRows(_keys(value, column), output_field=_array())
    if hasattr(value, "resolve_expression") or not is_collection(value) or isinstance(value, dict):
        return text(_key(value, column))
    keys = [_key(each, column) for each in value]
    if any(hasattr(key, "resolve_expression") for key in keys):
        members = (Cast(text(key), models.TextField()) for key in keys)
        return models.Func(*members, template="ARRAY[%(expressions)s]", output_field=_array())
    return Cast(models.Value([term_name(key) for key in keys], _array()), _array())


def _array() -> Any:
    return ArrayField(models.TextField())


def _key_name(column: Any) -> str:
    field = getattr(column, "target", None)
    return field.target_field.attname if isinstance(field, models.ForeignKey) else "pk"


def _key(value: Any, column: Any) -> Any:
    field = getattr(column, "target", None)
    if not isinstance(value, models.Model):
        return _as_stored(value, field)
    is_its_own = field is not None and not field.is_relation and isinstance(value, field.model)
    key = getattr(value, field.attname if field and is_its_own else _key_name(column))
    if key is None:
        raise ValueError(f"an unsaved {type(value).__name__} names no term")
    return key


def _as_stored(value: Any, field: Any) -> Any:
    """A `UUIDField` takes its values in capitals too, and without hyphens."""
    while isinstance(field, models.ForeignKey):
        field = field.target_field
    if isinstance(field, models.UUIDField) and isinstance(value, str):
        with suppress(ValueError):
            return UUID(value)
    return value


def _keys(rows: Any, column: Any) -> Any:
    query = getattr(rows, "query", rows).clone()
    if not query.has_select_fields:
        query.set_values([_key_name(column)])
    query.subquery = True
    return query


def ontology_for(column: Any, given: Any) -> Any:
    """The one that is given, or else that of the column's index, or else the setting's."""
    if given is None:
        given = _indexed_for(getattr(column, "target", None))
    if given is None:
        given = getattr(settings, "ONT_ONTOLOGY", None)
    if given is None:
        raise ImproperlyConfigured(
            f"no ontology is known for {getattr(column, 'target', column)}: "
            "name one, give the field an OntIndex that does, or set ONT_ONTOLOGY"
        )
    return text(given)


def _indexed_for(field: Any) -> str | None:
    indexes = field.model._meta.indexes if hasattr(field, "model") else ()
    named = {
        index.ontology
        for index in indexes
        if isinstance(index, OntIndex)
        and index.ontology is not None
        and any(name in (field.name, field.attname) for name, _ in index.fields_orders)
    }
    return named.pop() if len(named) == 1 else None
