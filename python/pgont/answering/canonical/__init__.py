"""The individuals that existentials make, where they depend on the individuals that they hang on.

Under OWL 2 EL and QL a successor is all that its own class says, and the stored graph has it. Under
Horn-SHIQ it may get classes from its parent, and be merged with a sibling, with its parent's parent
or with a known individual. Such an ontology compiles to Datalog rules for the known individuals,
and a model of types for the others (Eiter, Ortiz, Šimkus, Tran and Xiao, AAAI 2012).

    scope → contexts → model, datalog

This is done for each program and not at load, because only what the mappings can give matters.
"""
