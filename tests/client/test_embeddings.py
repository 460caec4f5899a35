"""`pgont match --embeddings`, with a toy model in a folder and with the default one."""

import json
import os
import subprocess
import sys

import numpy as np
import onnx
import pytest
from huggingface_hub import try_to_load_from_cache
from onnx import TensorProto, helper, numpy_helper

from pgont.client import _embeddings
from pgont.client._embeddings.model import Model
from tests.support.postgres import variables_for

VOCABULARY = """Prefix(:=<http://voc/>) Ontology(
    DataPropertyDomain(:velocity :Ship) DataPropertyDomain(:colour :Ship)
    Declaration(Class(:Orchard)))"""
#: The toy model knows these words. Those of one group have the same vector.
GROUPS = [["[UNK]"], ["boat", "ship"], ["speed", "velocity"], ["colour"], ["orchard"]]
FOUND = {("boat", "Ship"), ("boat_speed", "velocity")}


@pytest.fixture
def fleet(db, tmp_path, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    db.execute("CREATE TABLE boat (id int PRIMARY KEY, speed numeric)")
    db.execute("SELECT ont_load('voc', %s::text), ont_bootstrap('db')", [VOCABULARY])
    return db


@pytest.fixture
def toy(tmp_path):
    """A table of word vectors. Unknown words have none."""
    numbers = [number for number, group in enumerate(GROUPS) for _ in group]
    table = numpy_helper.from_array(np.eye(len(GROUPS), dtype="float32")[numbers, 1:], "table")
    graph = helper.make_graph(
        [helper.make_node("Gather", ["table", "input_ids"], ["states"])],
        "toy",
        [helper.make_tensor_value_info("input_ids", TensorProto.INT64, [None, None])],
        [helper.make_tensor_value_info("states", TensorProto.FLOAT, [None, None, None])],
        [table],
    )
    folder = tmp_path / "toy"
    folder.mkdir()
    model = helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 13)])
    onnx.save(model, folder / "model.onnx")
    words = {word: n for n, word in enumerate(word for group in GROUPS for word in group)}
    tokenizer = {
        "version": "1.0",
        "added_tokens": [],
        "pre_tokenizer": {"type": "Whitespace"},
        "model": {"type": "WordLevel", "vocab": words, "unk_token": "[UNK]"},
    }
    (folder / "tokenizer.json").write_text(json.dumps(tokenizer))
    return folder


def proposed(pgont, db, *options):
    rows = json.loads(pgont(db, "match", "db", "voc", "--json", *options).stdout)
    return {(row["subject"], row["object"]) for row in rows}


def test_a_model_finds_what_words_do_not(fleet, toy, pgont):
    assert proposed(pgont, fleet) == set()
    assert proposed(pgont, fleet, "--embeddings", "--model", toy) == FOUND
    reasons = fleet.execute("SELECT reason FROM ont.candidates WHERE subject = 'boat' AND rank = 1")
    assert "close in meaning" in reasons.fetchone()[0]


def test_the_server_still_checks_coherence(fleet, toy, pgont):
    fleet.execute("SELECT ont_add('voc', 'DisjointClasses(:Ship :Orchard)')")
    fleet.execute("SELECT ont_add('db', 'SubClassOf(:boat <http://voc/Orchard>)')")
    assert proposed(pgont, fleet, "--embeddings", "--model", toy) == set()


def test_only_new_texts_are_embedded(fleet, toy, pgont, monkeypatch):
    seen, embed = [], Model.embed
    monkeypatch.setattr(
        Model, "embed", lambda self, texts: seen.extend(texts) or embed(self, texts)
    )
    proposed(pgont, fleet, "--embeddings", "--model", toy)
    assert "ship" in seen
    seen.clear()
    fleet.execute("SELECT ont_add('voc', 'Declaration(Class(:Meadow))')")
    assert proposed(pgont, fleet, "--embeddings", "--model", toy) == FOUND
    assert seen == ["meadow"]


def test_a_damaged_cache_only_costs_time(fleet, toy, pgont, tmp_path):
    proposed(pgont, fleet, "--embeddings", "--model", toy)
    (cache,) = (tmp_path / "cache").rglob("*.sqlite")
    cache.write_bytes(b"no database" * 100)
    result = pgont(fleet, "match", "db", "voc", "--embeddings", "--model", toy)
    assert "warning: vectors are not kept" in result.stderr
    assert "velocity" in result.stdout


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda folder: (folder / "model.onnx").unlink(), "needs tokenizer.json, and onnx/model"),
        (lambda folder: (folder / "model.onnx").write_text("junk"), "cannot be read"),
        (lambda folder: (folder / "tokenizer.json").write_text("{"), "cannot be read"),
        (lambda folder: folder.rename(folder.with_name("moved")), "is not a folder"),
    ],
)
def test_a_bad_model_changes_nothing(fleet, toy, pgont, spoil, message):
    proposed(pgont, fleet, "--embeddings", "--model", toy)
    spoil(toy)
    result = pgont(fleet, "match", "db", "voc", "--embeddings", "--model", toy, code=4)
    assert message in result.stderr
    assert set(fleet.execute("SELECT subject, object FROM ont.matches")) == FOUND


def test_a_model_that_cannot_be_fetched(fleet):
    command = [sys.executable, "-m", "pgont.client", "match", "db", "voc", "--embeddings"]
    variables = os.environ | variables_for(fleet.info.dsn) | {"HF_HUB_OFFLINE": "1"}
    done = subprocess.run(
        [*command, "--model", "no/such"], env=variables, capture_output=True, text=True, check=False
    )
    assert done.returncode == 4
    assert done.stderr.startswith('error: the model "no/such" is no folder, and could not be had')


def test_the_extra_and_the_flag_are_needed(fleet, pgont, monkeypatch):
    assert "--embeddings" in pgont(fleet, "match", "db", "voc", "--model", "x", code=2).stderr
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    refusal = pgont(fleet, "match", "db", "voc", "--embeddings", code=4).stderr
    assert "need onnxruntime: run pip install 'pg-ont[embeddings]'" in refusal


def test_the_default_model(fleet, pgont):
    if not isinstance(try_to_load_from_cache(_embeddings.DEFAULT_MODEL, "onnx/model.onnx"), str):
        pytest.skip("the default model has not been downloaded")
    assert proposed(pgont, fleet, "--embeddings") == FOUND
