"""The rule syntax: queries, rules and the targets of mappings."""

from pgont.formats.rules.parser import parse_rules, parse_target

__all__ = ["parse_rules", "parse_target"]
