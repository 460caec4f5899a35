"""The route of a query whose helpers cannot be unfolded: no chase knows them, so it derives."""

from pgont.answering import Compiled, Program
from pgont.chase import routes
from pgont.chase.routes import Route
from pgont.model.errors import PermissionDeniedError
from pgont.store.database import Database


def provide(db: Database, program: Program, compiled: Compiled, route: Route) -> Route | None:
    """Do as `routes.provide` does, for any compiled query."""
    if not (compiled.derives_alone and compiled.program):
        return routes.provide(db, program, compiled.origins, route)
    if not route.derives:
        return None
    if routes.provide(db, compiled.program, compiled.origins, Route.DERIVE) is Route.STORED:
        hint = "Its sources run code that only the owner may. Add the helpers with ont_rule."
        raise PermissionDeniedError("permission denied to derive the query's helpers", hint=hint)
    return Route.DERIVE
