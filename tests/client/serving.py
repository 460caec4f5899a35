"""`pgont serve` as a process of its own, on a free port of loopback."""

import http.client
import os
import subprocess
import sys
from contextlib import closing, contextmanager
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

from tests.support import ROOT


class Reply(NamedTuple):
    status: int
    type: str
    text: str


class Endpoint(NamedTuple):
    port: int
    process: subprocess.Popen

    def url(self, ontology="shop"):
        return f"http://127.0.0.1:{self.port}/{ontology}/sparql"

    def connect(self):
        return closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=60))

    def send(self, method, path, body=None, headers=None):
        with self.connect() as connection:
            connection.request(method, path, body, headers or {})
            response = connection.getresponse()
            media_type = response.getheader("Content-Type", "").partition(";")[0]
            return Reply(response.status, media_type, response.read().decode())

    def get(self, query, accept="*/*", ontology="shop", **headers):
        return self.send("GET", path_of(query, ontology), headers={"Accept": accept, **headers})


def path_of(query, ontology="shop"):
    return f"/{ontology}/sparql?{urlencode({'query': query})}"


@contextmanager
def served(conninfo, *options):
    command = [sys.executable, "-m", "pgont.client", "serve", "-d", conninfo, "--port", "0"]
    variables = os.environ | {"PYTHONPATH": str(ROOT / "python")}
    with subprocess.Popen([*command, *options], stdout=subprocess.PIPE, env=variables) as process:
        try:
            yield Endpoint(urlsplit(process.stdout.readline().split()[1]).port, process)
        finally:
            process.terminate()
