"""The lookups `ont_under`, `ont_above`, `ont_related` and `ont_in`, for fields of any kind."""

from typing import Any

from django.db import models

from pgont.client.django._terms import ontology_for, terms, text


class _Test(models.Lookup):
    """The right side becomes the function's other arguments, which Django then treats as usual."""

    function = "ont_related"
    #: The place of the left side among the arguments.
    place = 0

    def get_prep_lookup(self) -> Any:
        return models.ExpressionList(*self.arguments(self.rhs), output_field=models.TextField())

    def arguments(self, given: Any) -> tuple[Any, ...]:
        raise NotImplementedError

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        arguments = [*self.rhs.get_source_expressions()]
        arguments.insert(self.place, self.lhs)
        call = models.Func(*arguments, function=self.function, output_field=models.BooleanField())
        return compiler.compile(call)  # type: ignore[no-any-return]

    def parts(self, given: Any, *names: str) -> tuple[Any, ...]:
        """A tuple has the named parts, and may end with an ontology."""
        parts = given if isinstance(given, tuple) else (given,)
        if len(parts) - len(names) not in (0, 1):
            raise ValueError(
                f"{self.lookup_name} takes ({', '.join(names)}, ontology), of which the last may be"
                " left out. Give several terms as a list."
            )
        return (*parts, None)[: len(names) + 1]


class _Related(_Test):
    lookup_name = "ont_related"

    def arguments(self, given: Any) -> tuple[Any, ...]:
        relation, term, ontology = self.parts(given, "relation", "term")
        return text(relation), terms(term, self.lhs), ontology_for(self.lhs, ontology)


class _Under(_Test):
    lookup_name = "ont_under"

    def arguments(self, given: Any) -> tuple[Any, ...]:
        term, ontology = self.parts(given, "term")
        return text("is_a"), terms(term, self.lhs), ontology_for(self.lhs, ontology)


class _Above(_Test):
    lookup_name = "ont_above"
    place = 2

    def arguments(self, given: Any) -> tuple[Any, ...]:
        term, ontology = self.parts(given, "term")
        return terms(term, self.lhs), text("is_a"), ontology_for(self.lhs, ontology)


class _In(_Test):
    lookup_name = "ont_in"
    function = "ont_in"

    def arguments(self, given: Any) -> tuple[Any, ...]:
        return (text(given),)


def register() -> None:
    # A foreign key inherits no lookups.
    for field in (models.Field, models.ForeignObject):
        for lookup in (_Related, _Under, _Above, _In):
            field.register_lookup(lookup)
