"""All of OWL 2 DL, by Konclude's tableau. Only subsumptions between terms are taken from it.

axioms → scope → weakening → values → encoding → konclude → subsumptions → saturation
"""
