"""The errors that users see. Each becomes a PostgreSQL error with its SQLSTATE."""

from typing import ClassVar


class OntError(Exception):
    """A fault that the user can act on."""

    sqlstate: ClassVar[str]

    def __init__(self, message: str, *, detail: str | None = None, hint: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.detail = detail
        self.hint = hint


class UndefinedError(OntError):
    """No such ontology, relation or predicate."""

    sqlstate = "42704"


class DuplicateError(OntError):
    """The name is taken."""

    sqlstate = "42710"


class ParseError(OntError):
    """A query, rule, mapping or expression does not parse."""

    sqlstate = "42601"


class InvalidRecursionError(OntError):
    """A rule depends on its own negation, or on an aggregate of itself."""

    sqlstate = "42P19"


class DocumentError(OntError):
    """A document does not parse."""

    sqlstate = "22000"


class ArgumentError(OntError):
    """An argument has a value that the function does not take."""

    sqlstate = "22023"


class ConflictError(OntError):
    """Data contradicts the ontology or a rule."""

    sqlstate = "23000"


class LimitError(OntError):
    """A stated limit is passed, or rules may never terminate."""

    sqlstate = "54000"


class StaleError(OntError):
    """Stored inferences are behind and cannot be caught up."""

    sqlstate = "55000"


class DependencyError(OntError):
    """Something depends on what is being dropped or changed."""

    sqlstate = "2BP01"


class PermissionDeniedError(OntError):
    """The caller may not do this."""

    sqlstate = "42501"


class UnsupportedError(OntError):
    """The input is well formed but uses a feature that is not offered."""

    sqlstate = "0A000"


class FileError(OntError):
    """A file on the server is missing or unreadable."""

    sqlstate = "58P01"


class ExternalError(OntError):
    """Another program failed."""

    sqlstate = "38000"


class OutOfMemoryError(OntError):
    """Another program needs more memory than it may take."""

    sqlstate = "53200"
