"""How much a document may ask of the server. `docs/formats.md` states the same figures."""

MEGABYTE = 1 << 20

#: One file, once unpacked.
MAX_FILE_BYTES = 16384 * MEGABYTE
#: A file in JSON or Manchester syntax, which is held whole.
MAX_WHOLE_BYTES = 512 * MEGABYTE
#: One line of a line-based format, or one axiom.
MAX_STATEMENT_BYTES = 64 * MEGABYTE

#: Packed data may grow to `FREE_GROWTH_BYTES`, and past that to `MAX_GROWTH` times its size.
FREE_GROWTH_BYTES = 64 * MEGABYTE
MAX_GROWTH = 200
MAX_ARCHIVE_NESTING = 3
MAX_FILES = 50_000

#: XML elements. RDF/XML may spell a list by nesting, two levels for each member.
MAX_XML_NESTING = 100_000
MAX_JSON_NESTING = 500
#: JSON-LD terms, each defined through the next.
MAX_CONTEXT_CHAIN = 50
#: One XML entity, with the entities inside it expanded.
MAX_ENTITY_CHARACTERS = 65_536
#: Entities that use other entities, which the XML parser expands on the C stack.
MAX_NESTED_ENTITIES = 500
#: A namespace or a base, which every name under it repeats.
MAX_NAMESPACE_CHARACTERS = 2048
#: RDF can share a blank node between expressions, which doubles their size at each level.
MAX_EXPRESSION_PARTS = 1_000_000
#: RDF 1.2 triple terms, which the Turtle parser nests on the C stack.
MAX_TRIPLE_TERMS = 1000

#: One rule, query or target of a mapping. This figure is in `docs/queries.md`.
MAX_ATOMS = 500
