"""A server as a hosted service has it: no extension to be had, and no superuser for its users."""

import itertools
import os
import subprocess
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest

from pgont.client._hosted import installing, links
from tests.client.conftest import pgont  # noqa: F401
from tests.support.postgres import running

_numbers = itertools.count()


def install(db):
    return installing.install(links.Blocking(db))


@pytest.fixture(scope="package")
def service():
    """It runs from PostgreSQL's own installation, and not from the copy that has ont."""
    asked = [os.environ.get("PG_CONFIG", "pg_config"), "--bindir"]
    with running(Path(subprocess.check_output(asked, text=True).strip())) as cluster:
        with psycopg.connect(cluster.conninfo(), autocommit=True) as admin:
            admin.execute("CREATE ROLE app LOGIN; CREATE ROLE reader LOGIN")
            admin.execute("CREATE DATABASE with_hosted OWNER app")
        with psycopg.connect(cluster.conninfo("with_hosted", "app"), autocommit=True) as db:
            install(db)
        yield cluster


@contextmanager
def database(cluster, options="OWNER app TEMPLATE with_hosted", user="app"):
    """An autocommit connection to a new database."""
    name = f"hosted_{next(_numbers)}"
    with psycopg.connect(cluster.conninfo(), autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name} {options}")
        try:
            with psycopg.connect(cluster.conninfo(name, user), autocommit=True) as db:
                yield db
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def hosted(service):
    """The connection of a role that owns its database, which has the hosted form."""
    with database(service) as db:
        yield db


@pytest.fixture(scope="module")
def module_hosted(service):
    with database(service) as db:
        yield db


@pytest.fixture
def bare(service):
    """The same before the installation."""
    with database(service, "OWNER app") as db:
        yield db


def conninfo_of(db):
    """Without the options of psycopg's libpq, which the server's programs may not know."""
    info = db.info
    return f"host={info.host} port={info.port} user={info.user} dbname={info.dbname}"


def connect(db, user=None, **options):
    """Another connection to the same database."""
    return psycopg.connect(
        conninfo_of(db), user=user or db.info.user, **{"autocommit": True} | options
    )


def one(db, query, arguments=None):
    return db.execute(query, arguments).fetchone()[0]


def messages(db):
    """A list that gathers the connection's notices and warnings."""
    heard = []
    db.add_notice_handler(lambda d: heard.append((d.severity, d.message_primary, d.message_detail)))
    return heard


def med(*more):
    """A small ontology, with further axioms."""
    return f"""Prefix(:=<http://example.org/med#>) Ontology(<http://example.org/med>
        EquivalentClasses(:HeartDisease ObjectSomeValuesFrom(:affects :Heart))
        SubClassOf(:Angina ObjectSomeValuesFrom(:affects :Heart))
        SubClassOf(:Asthma ObjectSomeValuesFrom(:affects :Lung))
        AnnotationAssertion(rdfs:label :Angina "Angína")
        {" ".join(more)})"""


def below(db, term="HeartDisease", ontology="med"):
    query = "SELECT term1 FROM ont_expand(NULL, 'is_a', %s, %s) WHERE distance > 0 ORDER BY 1"
    return [name for (name,) in db.execute(query, [term, ontology])]
