"""A sentence-embedding model in ONNX form, from a folder or from Hugging Face."""

import hashlib
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

import huggingface_hub
import numpy as np
import onnxruntime
from numpy.typing import NDArray
from tokenizers import Tokenizer, Truncation

from pgont.client._embeddings import ModelError

Matrix: TypeAlias = NDArray[np.float32]

_GRAPHS = ("onnx/model.onnx", "model.onnx")
_POOLING = "1_Pooling/config.json"
_TRUNCATION = Truncation(max_length=128)


class Model:
    """Turns texts into vectors of length 1."""

    def __init__(self, name: str) -> None:
        self._name = name
        graph, vocabulary, pooling = _files(name)
        options = onnxruntime.SessionOptions()
        options.log_severity_level = 4
        if (threads := os.environ.get("OMP_NUM_THREADS", "")).isdecimal():
            options.intra_op_num_threads = int(threads)
        # Both libraries raise plain exceptions.
        try:
            self._session = onnxruntime.InferenceSession(graph, options, ["CPUExecutionProvider"])
            self._tokenizer = Tokenizer.from_file(vocabulary).compile()
            settings = json.loads(pooling.read_bytes()) if pooling else {}
            self._takes_first = bool(settings.get("pooling_mode_cls_token"))
        except Exception as error:
            raise ModelError(f'the model "{name}" cannot be read: {error}') from None
        #: Differs between models that may give different vectors.
        self.fingerprint = _digest([graph, vocabulary], self._takes_first)

    def embed(self, texts: Sequence[str]) -> Matrix:
        """Return a row for each text. Texts of like length waste the least time."""
        rows = [
            self._tokenizer.encode(text, padding=None, truncation=_TRUNCATION).ids for text in texts
        ]
        ids = np.zeros((len(rows), max(1, *map(len, rows))), np.int64)
        mask = np.zeros_like(ids)
        for place, row in enumerate(rows):
            ids[place, : len(row)], mask[place, : len(row)] = row, 1
        known = {"input_ids": ids, "attention_mask": mask, "token_type_ids": np.zeros_like(ids)}
        outputs = [each.name for each in self._session.get_outputs()]
        wanted = "sentence_embedding" if "sentence_embedding" in outputs else outputs[0]
        try:
            inputs = {each.name: known[each.name] for each in self._session.get_inputs()}
            (found,) = self._session.run([wanted], inputs)
        except Exception as error:
            raise ModelError(f'the model "{self._name}" cannot embed text: {error}') from None
        if found.ndim == 3:
            found = found[:, 0] if self._takes_first else (found * mask[..., None]).sum(axis=1)
        if found.ndim != 2 or not np.isfinite(found).all():
            raise ModelError(f'the model "{self._name}" does not give a vector for each text')
        vectors: Matrix = found / np.maximum(np.linalg.norm(found, axis=1, keepdims=True), 1e-9)
        return vectors.astype(np.float32)


def _files(name: str) -> tuple[Path, Path, Path | None]:
    """Return the graph, the tokenizer, and the settings for pooling if there are any."""
    if (folder := Path(name).expanduser()).is_dir():
        return _in_folder(name, folder)
    if folder.is_absolute() or folder.exists() or name.startswith("."):
        raise ModelError(f'the model "{name}" is not a folder')
    with suppress(OSError, ValueError, ModelError):
        cached = huggingface_hub.hf_hub_download(name, "tokenizer.json", local_files_only=True)
        return _in_folder(name, Path(cached).parent)
    try:
        folder = Path(huggingface_hub.hf_hub_download(name, "tokenizer.json")).parent
    except Exception as error:
        cause = str(error).strip().partition("\n")[0]
        raise ModelError(
            f'the model "{name}" is no folder, and could not be had from Hugging Face: {cause}'
        ) from None
    # A model has only some of these. The graph comes last, as it marks a whole download.
    failure = None
    for file in (_POOLING, *_GRAPHS):
        try:
            huggingface_hub.hf_hub_download(name, file)
        except Exception as error:
            failure = error if file == _GRAPHS[0] else failure
        else:
            if file != _POOLING:
                return _in_folder(name, folder)
    cause = str(failure).strip().partition("\n")[0]
    raise ModelError(f'{_GRAPHS[0]} of "{name}" could not be had from Hugging Face: {cause}')


def _in_folder(name: str, folder: Path) -> tuple[Path, Path, Path | None]:
    graph = next((folder / each for each in _GRAPHS if (folder / each).is_file()), None)
    if graph is None or not (folder / "tokenizer.json").is_file():
        raise ModelError(f'the model "{name}" needs tokenizer.json, and {" or ".join(_GRAPHS)}')
    pooling = folder / _POOLING
    return graph, folder / "tokenizer.json", pooling if pooling.is_file() else None


def _digest(paths: Sequence[Path], settings: object) -> str:
    digest = hashlib.sha256(repr(settings).encode())
    for path in paths:
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:24]
