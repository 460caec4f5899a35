"""An exception for each SQLSTATE of the extension.

Each is also the exception that psycopg raises for that SQLSTATE, so either can be caught.
"""

import psycopg
from psycopg import errors as _errors

__all__ = [
    "ArgumentError",
    "ConflictError",
    "DependencyError",
    "DocumentError",
    "DuplicateError",
    "ExternalError",
    "FileError",
    "InvalidRecursionError",
    "LimitError",
    "NotInstalledError",
    "OntError",
    "OutOfMemoryError",
    "ParseError",
    "PermissionDeniedError",
    "StaleError",
    "UndefinedError",
    "UnsupportedError",
]


class OntError(psycopg.DatabaseError):
    """A fault that the caller can act on."""

    @property
    def message(self) -> str:
        return self.diag.message_primary or str(self)

    @property
    def detail(self) -> str | None:
        return self.diag.message_detail

    @property
    def hint(self) -> str | None:
        return self.diag.message_hint


class UndefinedError(OntError, _errors.UndefinedObject):
    """42704: no such ontology, relation or predicate."""


class DuplicateError(OntError, _errors.DuplicateObject):
    """42710: the name is taken."""


class ParseError(OntError, _errors.SyntaxError):
    """42601: a query, rule, mapping or expression does not parse."""


class InvalidRecursionError(OntError, _errors.InvalidRecursion):
    """42P19: a rule depends on its own negation, or on an aggregate of itself."""


class DocumentError(OntError, _errors.DataException):
    """22000: a document does not parse."""


class ArgumentError(OntError, _errors.InvalidParameterValue):
    """22023: an argument has a value that the function does not take."""


class ConflictError(OntError, _errors.IntegrityConstraintViolation):
    """23000: data contradicts the ontology or a rule."""


class LimitError(OntError, _errors.ProgramLimitExceeded):
    """54000: a stated limit is passed, or the rules may never terminate."""


class StaleError(OntError, _errors.ObjectNotInPrerequisiteState):
    """55000: stored inferences are behind and cannot be caught up."""


class DependencyError(OntError, _errors.DependentObjectsStillExist):
    """2BP01: something depends on what is being dropped or changed."""


class PermissionDeniedError(OntError, _errors.InsufficientPrivilege):
    """42501: not permitted."""


class UnsupportedError(OntError, _errors.FeatureNotSupported):
    """0A000: the input is well formed, but uses a feature that is not offered."""


class FileError(OntError, _errors.UndefinedFile):
    """58P01: a file on the server is missing or unreadable."""


class ExternalError(OntError, _errors.ExternalRoutineException):
    """38000: Konclude failed."""


class OutOfMemoryError(OntError, _errors.OutOfMemory):
    """53200: the server or Konclude ran out of memory."""


class NotInstalledError(OntError):
    """The database has neither the extension nor its hosted form."""

    @property
    def hint(self) -> str:
        return (
            "Run CREATE EXTENSION ont CASCADE there, or on a hosted service pgont install --hosted."
            " If that fails, run pgont doctor."
        )
