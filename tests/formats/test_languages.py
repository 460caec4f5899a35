"""A language tag stays a tag in every syntax, however a document spelled it."""

import pytest

from pgont.formats import readers
from pgont.formats.reading import read_document
from pgont.formats.writing import write
from pgont.model.vocabulary import LABEL, OWL, RDF, RDFS

TAGS = {"en_US": "@en-us", 'a"b &lt;': "@a-b", "1 x": "@x-1-x", "?": ""}


@pytest.mark.parametrize("format", [f for f in readers.FORMATS if f not in readers.TABLE_FORMATS])
def test_an_odd_tag_is_mended_and_exported(format):
    labels = "".join(f"<s:label xml:lang='{tag}'>a</s:label>" for tag in TAGS)
    document = read_document(
        f'<r:RDF xmlns:r="{RDF}" xmlns:s="{RDFS}" xmlns:o="{OWL}">'
        f'<o:Class r:about="http://e/A">{labels}</o:Class></r:RDF>'
    )
    for each in (document, read_document(write(document, format), format)):
        assert {note[3] for note in each.annotations if note[1] == LABEL} == set(TAGS.values())
