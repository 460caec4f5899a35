"""A pgbouncer in transaction mode, in front of a test's server."""

import os
import shutil
import subprocess
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

from pgont.client._cluster import _free_port, _server_user

BACKENDS = 3
_STATE = """
    SELECT 'cursor ' || name FROM pg_cursors WHERE name <> ''
    UNION ALL SELECT 'prepared ' || statement FROM pg_prepared_statements
    UNION ALL SELECT 'setting ' || name FROM pg_settings WHERE source = 'session'
        AND name NOT IN ('application_name', 'client_encoding')  -- the pooler's own doing
    UNION ALL SELECT 'table ' || relname FROM pg_class WHERE relnamespace = pg_my_temp_schema()
    UNION ALL SELECT 'lock ' || objid FROM pg_locks WHERE locktype = 'advisory'
    UNION ALL SELECT 'channel ' || pg_listening_channels()
"""


@dataclass
class Pooler:
    conninfo: str

    def leftovers(self):
        """What the backends would hand on to their next clients. Each must be free."""
        with ExitStack() as stack:
            pool = [stack.enter_context(psycopg.connect(self.conninfo)) for _ in range(BACKENDS)]
            return [state for db in pool for (state,) in db.execute(_STATE)]


@contextmanager
def pooled(conninfo, folder):
    """Each transaction goes to another backend than the last, as it would under load."""
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if program is None:
        pytest.skip("pgbouncer is not installed")
    server, port, user = conninfo_to_dict(conninfo), _free_port(), _server_user()
    settings = folder / "pgbouncer.ini"
    settings.write_text(
        "[databases]\n* = host={host} port={port} user={user}\n[pgbouncer]\n".format(**server)
        + f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
        f"pool_mode = transaction\ndefault_pool_size = {BACKENDS}\nserver_round_robin = 1\n"
        "query_wait_timeout = 20\n"
    )
    pooler = Pooler(f"host=127.0.0.1 port={port} user={server['user']} dbname={server['dbname']}")
    with subprocess.Popen([program, "--quiet", settings], user=user and user.pw_uid) as process:
        try:
            _await(pooler, process)
            yield pooler
        finally:
            process.kill()


def _await(pooler, process):
    """Until it listens. Looking at the backends also starts them all."""
    deadline = time.monotonic() + 20
    while True:
        try:
            assert pooler.leftovers() == []
        except psycopg.OperationalError:
            if process.poll() is not None or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
        else:
            return


@pytest.fixture
def pooler(conninfo, readable_path):
    """Afterwards, nothing may be left in any backend."""
    with pooled(conninfo, readable_path) as pooler:
        yield pooler
        assert pooler.leftovers() == []
