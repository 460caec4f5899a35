"""The package, installed away from the checkout. These tests need PyPI."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

import pytest

from tests.support import ROOT

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]


def run(*command, cwd="/", **variables):
    outside = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    # PGXS adds this to the compiler's flags. It halves the time of a build.
    outside["COPT"] = "-O0"
    done = subprocess.run(
        command, cwd=cwd, env=outside | variables, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The files of the checkout as they are now, committed."""
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    copy = tmp_path_factory.mktemp("repository")
    for name in run("git", "ls-files", "-zco", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(ROOT / name, copy / name)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--no-verify", "-m", "Test"]):
        run(*git, *step, cwd=copy)
    return copy


@pytest.fixture(scope="module")
def from_wheel(repository, tmp_path_factory):
    """A new environment that has only the package and what it asks for."""
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "hatchling", "build", "-t", "sdist", "-d", folder, cwd=repository)
    (source,) = folder.glob("*.tar.gz")
    run(*PIP, "wheel", "--no-deps", "--no-build-isolation", "-w", folder, source)
    venv.create(folder / "venv", symlinks=True)
    (wheel,) = folder.glob("*.whl")
    run(*PIP, "--python", folder / "venv/bin/python", "install", "--no-compile", wheel)
    return folder / "venv"


@pytest.fixture(scope="module")
def from_git(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("git")
    options = ["--no-deps", "--no-build-isolation", "--no-compile", "--target", folder]
    run(*PIP, "install", *options, f"git+{repository.as_uri()}")
    return folder


def test_a_wheel_and_a_git_url_install_the_same(from_wheel, from_git):
    def files(environment):
        (package,) = (path.parent for path in environment.rglob("pgont/py.typed"))
        found = (path for path in package.rglob("*") if path.is_file() and path.suffix != ".pyc")
        return {str(path.relative_to(package)): path.read_bytes() for path in found}

    assert files(from_wheel) == files(from_git)
    assert "py.typed" in files(from_wheel)


def test_install(from_git, programs, tmp_path):
    """It gives the files that the other tests run on."""
    run(from_git / "bin/pgont", "install", "--destdir", tmp_path, PYTHONPATH=str(from_git))
    tested = next(folder for folder in programs.parents if folder.name.startswith("ont-"))
    for pattern in ("ont.control", "ont--*.sql", "server/entry.py", "pyoxigraph/__init__.py"):
        file = next(tmp_path.rglob(pattern))
        assert file.read_bytes() == (tested / file.relative_to(tmp_path)).read_bytes()
    assert len([*tmp_path.rglob("ont.so"), *tmp_path.rglob("ont.dylib")]) == 1


def test_the_wheel_is_enough_for_a_hosted_database(from_wheel, db):
    db.execute("DROP EXTENSION ont CASCADE")
    command = [from_wheel / "bin/pgont", "-d", db.info.dsn]
    run(*command, "install", "--hosted")
    turtle = from_wheel / "small.ttl"
    turtle.write_text("<urn:a> <http://www.w3.org/2000/01/rdf-schema#subClassOf> <urn:b> .\n")
    # Each of the readers' libraries has to be there: for RDF, and for a file's encoding.
    obo = from_wheel / "small.obo"
    obo.write_text("format-version: 1.2\n\n[Term]\nid: X:1\nname: Maladie de Ménière\n", "cp1252")
    run(*command, "load", "small", turtle, obo)
    found = "SELECT ont_distance('urn:a', 'is_a', 'urn:b', 'small'), ont_label('X:1', 'small')"
    assert db.execute(found).fetchall() == [(1, "Maladie de Ménière")]


def test_the_client_asks_for_what_the_server_s_readers_pin():
    asked = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = re.findall(r"(?m)^(\S+)==(\S+)", (ROOT / "python/requirements.txt").read_text())
    assert pins
    assert {f"{name}>={version}" for name, version in pins} <= {a.split(",")[0] for a in asked}


def test_demo(from_wheel):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        # No variable of the user's may lead the demo to another server.
        variables = {"TMPDIR": folder, "PGHOST": "/nonexistent", "PGUSER": "nobody"}
        demo = [from_wheel / "bin/pgont", "demo"]
        output = run(*demo, **variables)
        counts = re.findall(r"([\d,]+) diseases, in .* Exact codes find ([\d,]+)\.", output)
        assert "HPO Consortium" in output
        assert output.endswith("pgont demo --psql\n")

        # The same question, without the extension's reasoning.
        both = """
            WITH RECURSIVE edge AS MATERIALIZED (
                SELECT * FROM ont.relationships WHERE relation = 'is_a'),
            under (top, term) AS (
                SELECT t COLLATE "C", t COLLATE "C" FROM unnest('{HP:0001250,HP:0000077}'::text[]) t
                UNION SELECT top, term1 FROM under JOIN edge ON term2 = term)
            SELECT to_char(count(*), 'FM9,999') FROM (
                SELECT FROM annotation JOIN under ON term = phenotype WHERE NOT absent
                GROUP BY disease HAVING count(DISTINCT top) = 2) found
        """
        assert run(*demo, "--psql", "-XAtc", both, **variables).strip() == counts[1][0]
        assert not list(Path(folder).rglob("postmaster.pid"))
        run(*demo, "--remove", **variables)
        assert list(Path(folder).iterdir()) == []


def test_the_versions_agree():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    meta = json.loads((ROOT / "META.json").read_text())
    assert meta["version"] == meta["provides"]["ont"]["version"] == version
    assert f"default_version = '{version}'" in (ROOT / "ont.control").read_text()
