"""Matching with a sentence-embedding model, which runs here and not in the server.

The server says which texts stand for each term. We send back each term's nearest counterparts,
and the server weighs them with all its other evidence.
"""

import importlib.util
import json
from collections import defaultdict
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

from pgont.client import _calls
from pgont.client._rows import Match

if TYPE_CHECKING:
    from pgont.client._ontology import Ontology

DEFAULT_MODEL = "Xenova/all-MiniLM-L6-v2"
_PACKAGES = ("numpy", "onnxruntime", "tokenizers", "huggingface_hub")
_WORDINGS = "SELECT * FROM ont._match_wordings(%s, %s)"
_MATCH = "ont._match_by_meaning(%s, %s, %s)"

#: Told how many texts have their vectors, and of how many.
Progress: TypeAlias = Callable[[int, int], None]


class ModelError(RuntimeError):
    """The model cannot be found or run."""


def match(
    ontology: "Ontology",
    external: str,
    model: str | None = None,
    progress: Progress = lambda done, total: None,
) -> list[Match]:
    """Propose matches, as `ont_match` does. Nothing is written until the model has run."""
    if missing := [name for name in _PACKAGES if importlib.util.find_spec(name) is None]:
        raise ModelError(
            f"embeddings need {', '.join(missing)}: run pip install 'pg-ont[embeddings]'"
        )
    from pgont.client._embeddings.model import Model
    from pgont.client._embeddings.nearest import Wording, nearest
    from pgont.client._embeddings.vectors import Vectors

    ontology._require()
    vectors = Vectors(Model(DEFAULT_MODEL if model is None else model), progress)
    families: defaultdict[str, tuple[list[Wording], list[Wording]]] = defaultdict(lambda: ([], []))
    for is_external, iri, family, *texts in ontology._rows(_WORDINGS, [ontology.name, external]):
        families[family][is_external].append(Wording(iri, *texts))
    found = nearest([pair for pair in families.values() if all(pair)], vectors)
    call = _calls._records_of(Match, _MATCH, ontology.name, external, json.dumps(found))
    return call.result(ontology._rows(call.statement, call.arguments))
