"""The search for a proof, from its first attempt to its rows."""

from pgont.answering import Compiled, Program, Request
from pgont.inspecting.proofs import bodies, questions
from pgont.inspecting.proofs.derivations import Derivations, Way
from pgont.inspecting.proofs.elements import Elements
from pgont.inspecting.proofs.inferences import Line, Writer
from pgont.inspecting.proofs.lookups import Lookups
from pgont.inspecting.proofs.prover import Prover
from pgont.inspecting.reading import Reader
from pgont.inspecting.wording import on_one_line
from pgont.model.errors import PermissionDeniedError, StaleError
from pgont.relational.quoting import literal
from pgont.relational.relations import select_from
from pgont.store.database import Database


def explain(
    db: Database,
    program: Program,
    reader: Reader,
    request: Request,
    compiled: Compiled,
    text: str | None,
) -> list[Line]:
    """Return the proof of an answer, or nothing if it is none."""
    answer = questions.read_answer(db, text, compiled.names)
    elements = Elements(program)
    if compiled.tree and reader.read(select_from(compiled.tree)._replace(limit=0)) is None:
        raise reader.denied or AssertionError
    lookups = Lookups(program, reader, elements, stores=bool(compiled.origins.stores))
    for way in Way:
        holds = False
        derivations = Derivations(program, way)
        prover = Prover(program, lookups, elements, derivations.prove)
        for query, given in questions.questions(prover, request, answer):
            for binding in bodies.bindings(prover, query, given, None):
                holds, steps = True, bodies.prove(prover, query, binding, None)
                if steps is not None and derivations.finish(prover):
                    return Writer(program, elements).lines(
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
