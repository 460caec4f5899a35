"""Expressions for `annotate`, `order_by` and `aggregate`.

As in Django's own, a string in the first place is the name of a field, and a later one is a value.
"""

import json
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models.functions import Cast

from pgont.client._rows import Total
from pgont.client.django._terms import ontology_for, terms, text


class _Call(models.Func):
    """Its other arguments may depend on the field, which is only known once a query has it."""

    def __init__(self, expression: Any, **extra: Any) -> None:
        super().__init__(expression, **extra)
        self._is_complete = False

    def _arguments(self, column: Any) -> tuple[Any, ...]:
        raise NotImplementedError

    def resolve_expression(self, *args: Any, **kwargs: Any) -> Any:
        whole = self.copy()
        if not self._is_complete:
            first = self.source_expressions[0]
            column = first.resolve_expression(*args, **kwargs)
            whole.source_expressions = [first, *self._arguments(column)]
            whole._is_complete = True
        return super(_Call, whole).resolve_expression(*args, **kwargs)


class OntLabel(_Call):
    """`ont_label`: the preferred label."""

    function = "ont_label"
    output_field = models.TextField()

    def __init__(self, expression: Any, ontology: Any = None, lang: Any = None) -> None:
        super().__init__(expression)
        self._ontology, self._lang = ontology, lang

    def _arguments(self, column: Any) -> tuple[Any, ...]:
        return ontology_for(column, self._ontology), text(self._lang)

    def as_sql(self, compiler: Any, connection: Any, *args: Any, **kwargs: Any) -> Any:
        term, *others = self.source_expressions
        call = self.copy()
        # The server reads 7.0 as 7.
        if not isinstance(term.output_field, models.DecimalField):
            call.source_expressions = [Cast(term, models.TextField()), *others]
        return super(OntLabel, call).as_sql(compiler, connection, *args, **kwargs)


class _Question(_Call):
    def __init__(
        self, expression: Any, term: Any, ontology: Any = None, *, relation: Any = "is_a"
    ) -> None:
        super().__init__(expression)
        self._term, self._ontology, self._relation = term, ontology, relation

    def _arguments(self, column: Any) -> tuple[Any, ...]:
        ontology = ontology_for(column, self._ontology)
        return text(self._relation), terms(self._term, column), ontology


class OntDistance(_Question):
    """`ont_distance`: the fewest edges from the field up to the term, or None."""

    function = "ont_distance"
    output_field = models.IntegerField()


class OntPath(_Question):
    """`ont_path`: the terms on a shortest such path, or None."""

    function = "ont_path"
    output_field = ArrayField(models.TextField())


class OntAncestors(_Call):
    """`ont_ancestors`: the term and all above it, the nearest first."""

    function = "ont_ancestors"
    output_field = ArrayField(models.TextField())

    def __init__(self, expression: Any, ontology: Any = None, *, relation: Any = "is_a") -> None:
        super().__init__(expression)
        self._ontology, self._relation = ontology, relation

    def _arguments(self, column: Any) -> tuple[Any, ...]:
        return text(self._relation), ontology_for(column, self._ontology)


class OntSimilarity(_Call):
    """`ont_similarity`: shared ancestors over all their ancestors."""

    function = "ont_similarity"
    output_field = models.FloatField()

    def __init__(self, expression: Any, term: Any, ontology: Any = None) -> None:
        super().__init__(expression)
        self._term, self._ontology = term, ontology

    def _arguments(self, column: Any) -> tuple[Any, ...]:
        return terms(self._term, column), ontology_for(column, self._ontology)


class _Totals(models.TextField):
    def from_db_value(self, value: str | None, expression: Any, connection: Any) -> list[Total]:
        return [Total(**row) for row in json.loads(value or "[]")]


class OntRollup(_Call, models.Aggregate):
    """`ont_rollup`, as a list of `Total`: the rows under each term, or the distinct `subject`s."""

    function = name = "ont_rollup"
    output_field = _Totals()
    window_compatible = False
    empty_result_set_value = NotImplemented

    def __init__(
        self,
        expression: Any,
        ontology: Any = None,
        *,
        subject: Any = None,
        relation: Any = "is_a",
        filter: Any = None,
    ) -> None:
        super().__init__(expression, filter=filter)
        self._ontology, self._relation = ontology, relation
        self._subject = models.F(subject) if isinstance(subject, str) else subject

    def _arguments(self, column: Any) -> tuple[Any, ...]:
        counted = () if self._subject is None else (self._subject,)
        return *counted, text(self._relation), ontology_for(column, self._ontology)

    def as_sql(self, *args: Any, **kwargs: Any) -> Any:
        sql, parameters = super().as_sql(*args, **kwargs)
        return f"to_json({sql})::text", parameters
