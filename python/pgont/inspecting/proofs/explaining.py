"""The search for a proof, from its first attempt to its rows."""

from pgont.answering.compiling import Compiled, Request
from pgont.answering.program import Program
from pgont.inspecting.proofs import bodies, questions
from pgont.inspecting.proofs.derivations import Derivations, Way
from pgont.inspecting.proofs.lookups import Lookups
from pgont.inspecting.proofs.prover import Prover
from pgont.inspecting.proofs.steps import Line, Writer
from pgont.inspecting.proofs.things import Things
from pgont.inspecting.reading import Reader
from pgont.inspecting.wording import on_one_line
from pgont.model.errors import PermissionDeniedError, StaleError
from pgont.store.database import Database
from pgont.store.quoting import literal


def explain(
    db: Database, program: Program, request: Request, compiled: Compiled, text: str | None
) -> list[Line]:
    """Return the proof of an answer, or nothing if it is none."""
    answer = questions.read_answer(db, text, compiled.names)
    reader, things = Reader(db, program), Things(program)
    if (
        compiled.sql
        and reader.read(f"SELECT FROM ({compiled.sql}) t LIMIT 0", compiled.origins) is None
    ):
        raise reader.denied or AssertionError
    lookups = Lookups(program, reader, things, stores=bool(compiled.ids("store")))
    for way in Way:
        holds = False
        derivations = Derivations(program, way)
        prover = Prover(program, lookups, things, derivations.prove)
        for query, given in questions.questions(prover, request, answer):
            for binding in bodies.bindings(prover, query, given, None):
                holds, steps = True, bodies.prove(prover, query, binding, None)
                if steps is not None and derivations.finish(prover):
                    return Writer(program, things).lines(
                        steps, str(text), on_one_line(request.query)
                    )
                if steps is not None:
                    break
        if not holds:
            break
    if reader.denied:
        message = "permission denied for the rows that the answer rests on"
        raise PermissionDeniedError(message, detail=reader.denied.message)
    if holds:
        hint = f"Run CALL chase({literal(program.ontology.name)}), and try again."
        raise StaleError("the answer does not follow from the rows as they are now", hint=hint)
    return []
