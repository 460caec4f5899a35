"""Prints Unicode's categories and case mappings as C, from the Python that builds the extension.

PostgreSQL has no such tables before version 17, and those of the C library follow the locale.
"""

import sys
import unicodedata


def codes(text: str) -> str:
    return "{" + ", ".join(str(ord(character)) for character in text) + "}"


def folded(character: str) -> str:
    """What the characters that differ only in case have in common."""
    upper = character.upper() if len(character.upper()) == 1 else character
    return upper.lower() if len(upper.lower()) == 1 else upper


runs, cases, last = [], [], ""
for code in range(sys.maxunicode + 1):
    character = chr(code)
    if (category := unicodedata.category(character)) != last:
        runs.append(f'{{{code}, "{category}"}},')
        last = category
    if category != "Cn" and not character == character.upper() == character.lower():
        mappings = f"{codes(character.upper())}, {codes(character.lower())}"
        cases.append(f"{{{code}, {ord(folded(character))}, {mappings}}},")

print("static const CategoryRun category_runs[] = {", *runs, "};", sep="\n")
print("static const CaseMapping case_mappings[] = {", *cases, "};", sep="\n")
