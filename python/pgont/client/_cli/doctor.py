"""Finds what is wrong with an installation."""

import secrets
import sys
from collections.abc import Iterator
from typing import Literal, NamedTuple

import click
import psycopg

from pgont.client import _building
from pgont.client._cli.failures import CONNECTING, NEGATIVE, first_line
from pgont.client._cli.output import printable, show, styles
from pgont.client._cli.session import Connection, connect, connects
from pgont.client._cluster import ClusterError
from pgont.client._ontology import Ontology
from pgont.client._server import FORM
from pgont.client.errors import OntError, UndefinedError

_COLOURS = {"ok": "green", "warning": "yellow", "error": "red"}
_REINSTALL = "On the server's machine, run pgont install."
_HOSTED = "On a hosted service, run pgont install --hosted."
_PROBE = "<urn:a> <http://www.w3.org/2000/01/rdf-schema#subClassOf> <urn:b> ."
_DL_PROBE = "Ontology(SubClassOf(<urn:a> ObjectUnionOf(<urn:b> <urn:c>)))"


class Result(NamedTuple):
    status: Literal["ok", "warning", "error"]
    finding: str
    remedy: str = ""


def _without_connection(error: psycopg.Error) -> Iterator[Result]:
    yield Result("error", first_line(error), CONNECTING)
    try:
        found = _building.prerequisites(None, install=False)
    except ClusterError as missing:
        yield Result("warning", "this machine could not build ont", " ".join(str(missing).split()))
    else:
        yield Result("ok", f"this machine can build ont for {found}")


def _server(db: Connection) -> Iterator[Result]:
    major = db.info.server_version // 10000
    if major < 15:
        yield Result("error", f"the server is PostgreSQL {major}", "ont needs 15 to 18.")
    yield Result("ok", f"connected to {db.info.dbname} on PostgreSQL {major}, as {db.info.user}")
    if (encoding := db.info.parameter_status("server_encoding")) != "UTF8":
        remedy = "Labels that it cannot spell will not load. Use a UTF8 database."
        yield Result("warning", f"the database's encoding is {encoding}", remedy)


def _extension(db: Connection) -> Iterator[Result]:
    major = db.info.server_version // 10000
    listed = "SELECT name::text, default_version, installed_version FROM pg_available_extensions"
    versions = {name: rest for name, *rest in db.execute(listed)}
    if "plpython3u" not in versions:
        remedy = f"Install it. On Debian and Ubuntu it is postgresql-plpython3-{major}. {_HOSTED}"
        yield Result("error", "the server has no PL/Python", remedy)
    if "ont" not in versions:
        yield Result("error", "the server does not have ont's files", f"{_REINSTALL} {_HOSTED}")
    newest, created = versions["ont"]
    if created is None:
        remedy = f"As a superuser, run CREATE EXTENSION ont CASCADE. {_HOSTED}"
        yield Result("error", "this database does not have the extension", remedy)
    if created != newest:
        remedy = "Run ALTER EXTENSION ont UPDATE, then reconnect."
        yield Result("error", f"the database has ont {created}, and the server {newest}", remedy)
    yield Result("ok", f"the database has ont {created}")
    if created != (own := _building.version()):
        remedy = f"Install pg-ont=={created}."
        yield Result("warning", f"this client is version {own}", remedy)


def _code(db: Connection) -> Iterator[Result]:
    rights = """
        SELECT pg_has_role('ont_admin', 'USAGE'), current_setting('transaction_read_only')::bool,
               extnamespace::regnamespace::text, to_regproc('ont_drop') IS NOT NULL
        FROM pg_extension WHERE extname = 'ont'
    """
    ((is_admin, read_only, schema, on_path),) = db.execute(rights)
    probe = Ontology(db, f"doctor_{secrets.token_hex(6)}")
    try:
        with db.transaction(force_rollback=True):
            if is_admin and not read_only:
                probe.load_text(_PROBE)
                list(probe.answer("q(x) :- <urn:b>(x)"))
            else:
                probe.export()
    except UndefinedError:
        pass
    except psycopg.Error as error:
        reason = error.diag.message_primary or str(error)
        yield Result("error", f"ont's code does not run: {reason}", _REINSTALL)
    yield Result("ok", "its C and Python code runs")
    if not on_path:
        remedy = f"Add {schema} to search_path, or qualify the functions."
        yield Result("warning", "the functions are not on the search path", remedy)
    if not is_admin:
        remedy = "To let it, grant it ont_admin."
        yield Result("warning", f"{db.info.user} may read ontologies, but not create any", remedy)


def _konclude(db: Connection) -> Iterator[Result]:
    """Only a role that may load can try it."""
    sql = """
        SELECT pg_has_role('ont_admin', 'USAGE') AND NOT pg_is_in_recovery()
                   AND NOT current_setting('transaction_read_only')::bool,
               ARRAY(SELECT ontology FROM ont.ontologies WHERE settings ->> 'reasoner' = 'dl')
    """
    ((may_load, users),) = db.execute(sql)
    if not may_load:
        return
    probe = Ontology(db, f"doctor_{secrets.token_hex(6)}")
    try:
        with db.transaction(force_rollback=True):
            probe.load_text(_PROBE)
            probe.configure(reasoner="dl")
            probe.load_text(_DL_PROBE)
    except psycopg.Error as error:
        if error.sqlstate == "0A000" and not users:
            yield Result("ok", 'the server has no Konclude, which only the reasoner "dl" needs')
        else:
            yield Result("warning", error.diag.message_primary or "", error.diag.message_hint or "")
    else:
        yield Result("ok", 'Konclude runs, for the reasoner "dl"')


def _dumps(db: Connection) -> Iterator[Result]:
    """pg_dump reads the extension's tables, and some of them hold values from users' tables."""
    unable = """
        SELECT rolname::text, quote_ident(rolname) FROM pg_roles r
        WHERE (rolname = current_user
               OR r.oid = (SELECT datdba FROM pg_database WHERE datname = current_database()))
            AND EXISTS (SELECT FROM pg_extension, unnest(extconfig) dumped
                        WHERE extname = 'ont' AND NOT has_table_privilege(r.oid, dumped, 'SELECT'))
        ORDER BY 1
    """
    for role, quoted in db.execute(unable).fetchall():
        finding = f"{role} needs pg_read_all_data to dump this database"
        yield Result("warning", finding, f"If it is to, GRANT pg_read_all_data TO {quoted}.")


def _contents(db: Connection) -> Iterator[Result]:
    ontologies = """
        SELECT ontology, o.consistent, fresh
        FROM ont.ontologies o LEFT JOIN ont.status USING (ontology) ORDER BY 1
    """
    for name, consistent, fresh in db.execute(ontologies).fetchall():
        if not consistent:
            yield Result("warning", f"{name} is inconsistent", "pgont check says why.")
        elif fresh is False:
            yield Result(
                "warning", f"the stored inferences of {name} are behind", "Run pgont chase."
            )
        else:
            yield Result("ok", f"{name} is up to date")
    invalid = """
        SELECT c.oid::regclass::text FROM pg_class c JOIN pg_am a ON a.oid = relam
        JOIN pg_index ON indexrelid = c.oid WHERE amname = 'ont' AND NOT indisvalid ORDER BY 1
    """
    for (index,) in db.execute(invalid).fetchall():
        yield Result("warning", f"the index {index} is invalid", f"Run REINDEX INDEX {index}.")


def _hosted(db: Connection) -> Iterator[Result]:
    from pgont.client._hosted import database, installing, links

    try:
        with database.transaction(links.Blocking(db)) as remote:
            installing.require_current(remote)
    except OntError as error:
        yield Result("error", error.message, error.hint or "")
    yield Result("ok", f"the database has the hosted form of ont {_building.version()}")
    rights = """
        SELECT nspowner::regrole::text, pg_has_role(nspowner, 'USAGE'),
               current_setting('transaction_read_only')::bool, to_regproc('ont_term') IS NOT NULL
        FROM pg_namespace WHERE nspname = 'ont'
    """
    ((owner, may_load, read_only, on_path),) = db.execute(rights)
    probe = Ontology(db, f"doctor_{secrets.token_hex(6)}")
    if may_load and not read_only:
        try:
            with db.transaction(force_rollback=True):
                probe.load_text(_PROBE)
                probe.path("urn:a", "is_a", "urn:b")
        except psycopg.Error as error:
            reason = error.diag.message_primary or str(error)
            yield Result(
                "error", f"ont's code does not run: {reason}", "Run pgont install --hosted."
            )
        yield Result("ok", "loading and matching work")
    if not on_path:
        remedy = f"Add {probe._known_server().schema} to search_path, or qualify the functions."
        yield Result("warning", "the functions are not on the search path", remedy)
    if not may_load:
        remedy = f"To let it, grant it {owner}."
        yield Result("warning", f"{db.info.user} may read ontologies, but not create any", remedy)


def _hosted_contents(db: Connection) -> Iterator[Result]:
    ontologies = """
        SELECT name, consistent,
               ARRAY(SELECT spelling FROM ont._relation WHERE ontology = id ORDER BY 1)
        FROM ont._ontology ORDER BY 1
    """
    for name, consistent, relations in db.execute(ontologies).fetchall():
        if consistent:
            yield Result("ok", f"{name} has {', '.join(dict.fromkeys(['is_a', *relations]))}")
        else:
            yield Result("warning", f"{name} is inconsistent", "pgont load says why.")


def _examine() -> Iterator[Result]:
    """Each check takes the earlier ones for granted, so the first error ends them."""
    try:
        db = connect(quiet=True)
    except psycopg.OperationalError as error:
        yield from _without_connection(error)
        return
    is_hosted = any(row[1] for row in db.execute(FORM))
    of_extension = (_extension, _code, _konclude, _dumps, _contents)
    of_form = (_hosted, _hosted_contents) if is_hosted else of_extension
    for checks in (_server, *of_form):
        for result in checks(db):
            yield result
            if result.status == "error":
                return


@click.command()
@styles
@connects
def doctor(style: str | None) -> None:
    """Find what is wrong with an installation. It changes nothing."""
    results = list(_examine())
    if style:
        show(Result._fields, results, style)
    for status, finding, remedy in () if style else results:
        click.echo(click.style(f"{status:9}", fg=_COLOURS[status]) + printable(finding))
        if remedy:
            click.echo(" " * 9 + printable(remedy))
    sys.exit(NEGATIVE if any(result.status == "error" for result in results) else 0)
