# `make` and `make install` are PGXS, in extension/extension.mk. The tasks below set up whatever they
# need, so they also work before PostgreSQL is installed.

TASKS = help demo test test-18 sanitize lint bench examples
VENV ?= .venv
PYTEST = pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile
# The tests of what differs between versions of PostgreSQL: the planner, indexes, triggers and catalogs.
VERSIONED_TESTS = tests/test_pgtap.py tests/matching tests/virtual tests/inlining \
	$(addprefix tests/production/test_,cancels.py deriving.py drops.py freshness.py plans.py restores.py)
WITH = VENV='$(VENV)' $(if $(PG_CONFIG),PG_CONFIG='$(PG_CONFIG)') scripts/with-tools.sh

ifneq ($(filter-out $(TASKS),$(or $(MAKECMDGOALS),all)),)
include extension/extension.mk
endif

help: ## List the tasks
	@printf '%-16s%s\n' \
		make 'Build the extension for the server that PG_CONFIG names' \
		'make install' 'Install it there, with its Python dependencies' \
		'make uninstall' 'Remove it from there' \
		'make clean' 'Remove what the build made'
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "make %-11s%s\n", $$1, $$2 }' Makefile

demo: ## Query 270,000 disease annotations through the Human Phenotype Ontology
	@ONT_DEMO_COMMAND='make demo ARGS=' $(WITH) demo pgont demo $(ARGS)

test: ## Run the tests on a private server; ARGS goes to pytest
	@$(WITH) test $(PYTEST) $(ARGS)

test-18: ## Run the tests that depend on the server's version on PostgreSQL 18, from conda-forge
	@config=$$(scripts/postgres-18.sh) && \
		$(WITH) test env PG_CONFIG="$$config" $(PYTEST) $(VERSIONED_TESTS) $(ARGS)

sanitize: ## Run the tests with the C code under the sanitizers
	@$(WITH) test scripts/sanitize.sh $(ARGS)

lint: ## Check style, types, imports, the SQL script, shell scripts and the Dockerfile
	@$(WITH) lint scripts/lint.sh

bench: ## Measure against the peers; ARGS goes to the benchmarks
	@$(WITH) bench python -m benchmarks $(ARGS)

examples: ## Run the examples of the manual, and write their output into its pages
	@ONT_REWRITE_DOCS=1 $(WITH) test pytest tests/test_manual.py $(ARGS)

.PHONY: $(TASKS)
