"""An ontology with its mappings and rules, as a connection keeps it between queries."""

import os
from functools import cached_property
from typing import Any

from pgont.answering import inferences
from pgont.answering.comparing import Comparer
from pgont.answering.flow import Flow
from pgont.answering.hierarchy import Hierarchy
from pgont.answering.inferences import Inference
from pgont.answering.settling import settle
from pgont.answering.targets import Targets
from pgont.mapping import rules
from pgont.mapping.names import Names
from pgont.model.errors import ArgumentError, UndefinedError
from pgont.store import catalog
from pgont.store.catalog import Ontology
from pgont.store.database import Database

_MAX_PROGRAMS = 8


class Program:
    """Everything in it is read when it is first needed."""

    def __init__(self, db: Database, ontology: Ontology, revision: int, generation: int) -> None:
        self.db = db
        self.ontology = ontology
        #: With the ontology's token, this tells one state of the program from all others.
        self.revision = revision
        #: Changes with the catalog entries of the tables that have been looked at.
        self.generation = generation
        #: Set to give the program stores of its own.
        self.salt = 0
        self.names = Names(db, ontology)
        self.hierarchy = Hierarchy(db, ontology)
        self.comparer = Comparer(db, ontology)
        #: Compiled queries, by whatever they depend on beside the program.
        self.compiled: dict[object, Any] = {}

    @cached_property
    def targets(self) -> Targets:
        """The mappings."""
        return Targets(self.db, self.names, self.hierarchy, self.comparer)

    @cached_property
    def inferences(self) -> list[Inference]:
        """The rules, and the axioms that amount to rules."""
        stored = rules.of_ontology(self.db, self.ontology)
        return [
            *inferences.from_rules(stored, self.names),
            *inferences.from_ontology(self.hierarchy),
        ]

    @cached_property
    def flow(self) -> Flow:
        """The producers of each predicate."""
        flow = Flow(self.db, self.hierarchy, self.targets, self.comparer, self.salt)
        settle(flow, self.inferences)
        return flow

    def aside(self) -> "Program":
        """Return the same program with stores that no other connection uses."""
        copy = Program(self.db, self.ontology, self.revision, self.generation)
        copy.salt = os.getpid()
        return copy


_programs: dict[str, Program] = {}


def load(db: Database, name: str | None, *, recheck: bool = False) -> Program:
    """Return the program of an ontology. With no name, it is the default one.

    Its parts are read later, so the caller must be STABLE or have locked the ontology. Otherwise a
    load could take the edition away meanwhile.

    A trigger or ANALYZE changes the catalogs, but no source. To `recheck` that is quicker than to
    compile all rules again, but it locks tables that a query may not need.
    """
    name = default_name(db) if name is None else name
    sql = """SELECT token, revision, ont._source_generation() AS generation
        FROM ont._ontology WHERE name = $1"""
    state = db.row(sql, name)
    program = _programs.pop(name, None)
    if recheck and program and state and program.generation != state["generation"]:
        is_same = (program.ontology.token, program.revision) == (state["token"], state["revision"])
        if is_same and program.targets.are_unchanged():
            program.generation = state["generation"]
    current = program and (program.ontology.token, program.revision, program.generation)
    if program is None or state is None or current != tuple(state.values()):
        ontology = catalog.get(db, name)
        assert state is not None
        program = Program(db, ontology, state["revision"], state["generation"])
    _programs[name] = program
    if len(_programs) > _MAX_PROGRAMS:
        del _programs[next(iter(_programs))]
    return program


def default_name(db: Database) -> str:
    """Return the setting `ont.ontology`, or else the only ontology that has mappings."""
    names = db.column(
        """SELECT name FROM (SELECT current_setting($1) AS name) setting WHERE name <> ''
        UNION ALL
        (SELECT name FROM ont._ontology o WHERE current_setting($1) = '' AND tag IS NULL
            AND (EXISTS (SELECT FROM ont._mapping WHERE ontology = o.id)
                OR (SELECT count(*) FROM ont._ontology WHERE tag IS NULL) = 1)
            ORDER BY name)""",
        "ont.ontology",
    )
    hint = "Name the ontology in the call, or SET ont.ontology."
    if not names:
        raise UndefinedError("no ontology was named, and none has mappings", hint=hint)
    if len(names) > 1:
        message = f"no ontology was named, and several have mappings: {', '.join(names)}"
        raise ArgumentError(message, hint=hint)
    return str(names[0])
