"""The example shop's own tests, on an empty database behind a pooler in transaction mode."""

import os
import re
import subprocess
import sys

import psycopg
from psycopg.conninfo import make_conninfo

from tests.client.pooler import Pooler, pooled
from tests.support import ROOT
from tests.support.postgres import variables_for


def manage(conninfo, *arguments):
    command = [sys.executable, ROOT / "examples/shop/manage.py", *arguments]
    variables = os.environ | variables_for(conninfo) | {"PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(command, env=variables, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stderr


def test_the_shop(cluster, readable_path):
    try:
        with pooled(cluster.conninfo(), readable_path) as pooler:
            manage(pooler.conninfo, "makemigrations", "--check", "--dry-run")
            report = manage(pooler.conninfo, "test", "--keepdb", "catalog")
            assert re.search(r"Ran [1-9]\d+ tests", report)
            used = Pooler(make_conninfo(pooler.conninfo, dbname="test_postgres"))
            # Django sets the time zone, which the pooler keeps for each client.
            assert set(used.leftovers()) <= {"setting TimeZone"}
    finally:
        with psycopg.connect(cluster.conninfo(), autocommit=True) as admin:
            admin.execute("DROP DATABASE IF EXISTS test_postgres WITH (FORCE)")
            admin.execute("DROP ROLE IF EXISTS shop_visitor")
