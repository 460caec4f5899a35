"""The compiler: queries to trees over the users' tables.

    syntax → logic → rewriting → unfolding → translating → `pgont.relational`

Other packages know it by the names here, by `portable`, and by the model of rules in `logic`.
"""

from pgont.answering import statements, views
from pgont.answering.compiling import (
    Compiled,
    Request,
    compile_pattern,
    compile_query,
    head_of,
    in_current_mode,
    parse,
    reads_store,
    unfolder_for,
)
from pgont.answering.per_start import has_scanning_recursion
from pgont.answering.syntax.modes import as_standard
from pgont.answering.terms import encoding, naming, shapes
from pgont.answering.terms.shapes import Shape, Term
from pgont.answering.translating.operators import Translator
from pgont.answering.unfolding.atoms import Told
from pgont.answering.unfolding.branches import Branch, Origins
from pgont.answering.unfolding.data_values import DataValues
from pgont.answering.unfolding.producers import Producer
from pgont.answering.unfolding.program import Program, load
from pgont.answering.unfolding.queries import Unfolder
from pgont.answering.unfolding.reliance import Needs

__all__ = [
    "Branch",
    "Compiled",
    "DataValues",
    "Needs",
    "Origins",
    "Producer",
    "Program",
    "Request",
    "Shape",
    "Term",
    "Told",
    "Translator",
    "Unfolder",
    "as_standard",
    "compile_pattern",
    "compile_query",
    "encoding",
    "has_scanning_recursion",
    "head_of",
    "in_current_mode",
    "load",
    "naming",
    "parse",
    "reads_store",
    "shapes",
    "statements",
    "unfolder_for",
    "views",
]
