# Building and installing the extension with PGXS.

PG_CONFIG ?= pg_config
PYTHON ?= python3

EXTENSION = ont
EXTVERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" ont.control)
SCRIPT = build/ont--$(EXTVERSION).sql
PARTS := $(sort $(wildcard sql/[0-9]*.sql))
UPGRADES := $(patsubst sql/upgrade/from-%,build/ont--%--$(EXTVERSION).sql,$(wildcard sql/upgrade/from-*))

MODULE_big = ont
OBJS := $(patsubst %.c,%.o,$(wildcard extension/*.c extension/*/*.c))
DATA = $(wildcard sql/upgrade/ont--*.sql)
DATA_built = $(SCRIPT) $(UPGRADES)
PG_CPPFLAGS = -Iextension -Ibuild -DONT_VERSION='"$(EXTVERSION)"'
EXTRA_CLEAN = build

# Nothing here gains from JIT inlining, and bitcode would need the server's own version of clang.
override with_llvm = no

PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

# PGXS names the tools that built the server. Those of one from conda are beside its programs.
ifneq ($(wildcard $(bindir)/$(firstword $(CC))),)
CC := $(bindir)/$(CC)
endif
ifeq ($(PYTHON),)
PYTHON = python3
endif

$(OBJS): $(wildcard extension/*.h extension/*/*.h) ont.control build/server

extension/values/unicode.o: build/unicode_tables.h
build/unicode_tables.h: extension/values/unicode_tables.py
	@mkdir -p build
	$(PYTHON) $< >$@

# Changes when PG_CONFIG names another server, so that its objects are not reused.
build/server: FORCE
	@mkdir -p build
	@echo '$(VERSION) $(includedir_server)' | cmp -s - $@ || echo '$(VERSION) $(includedir_server)' >$@

$(SCRIPT): $(PARTS) sql
	@mkdir -p build
	cat $(PARTS) >$@

build/ont--%--$(EXTVERSION).sql: sql/upgrade/from-% $(wildcard sql/upgrade/from-*/*.sql) $(PARTS)
	@mkdir -p build
	$(PYTHON) sql/upgrade/assemble.py $(sort $(wildcard $</*.sql)) >$@

# The server's Python is the one that PL/Python links, which need not be the one on PATH.
SERVER_PYTHON ?= $(shell grep -aoE -m1 '(libpython|Versions/)3\.[0-9]+' '$(pkglibdir)'/plpython3.* \
	2>/dev/null | grep -oE '3\.[0-9]+$$' | head -n1)
PYTHON_DIR = $(DESTDIR)$(pkglibdir)/ont/$(EXTVERSION)
WHEELS = build/wheels-$(SERVER_PYTHON)

$(WHEELS)/.complete: python/requirements.txt
	@test -n '$(SERVER_PYTHON)' || { echo 'PL/Python is not installed for $(PG_CONFIG).' \
		'On Debian and Ubuntu it is postgresql-plpython3-$(MAJORVERSION).' >&2; exit 1; }
	@test $(word 2,$(subst ., ,$(SERVER_PYTHON))) -ge 11 || { \
		echo 'ont needs PL/Python with Python 3.11 or later, not $(SERVER_PYTHON).' >&2; exit 1; }
	rm -rf $(WHEELS)
	PIP_ROOT_USER_ACTION=ignore \
	$(PYTHON) -m pip install --quiet --disable-pip-version-check --no-deps --no-compile \
		--only-binary :all: --python-version $(SERVER_PYTHON) --target $(WHEELS) -r $<
	rm -rf $(WHEELS)/bin
	touch $@

install: install-python
install-python: $(WHEELS)/.complete
	rm -rf '$(PYTHON_DIR)/pgont'
	cmp -s python/requirements.txt '$(PYTHON_DIR)/requirements.txt' || { rm -rf '$(PYTHON_DIR)' && \
		mkdir -p '$(PYTHON_DIR)' && cp -R $(WHEELS)/* python/requirements.txt '$(PYTHON_DIR)'; }
	tar -C python -cf - --exclude client --exclude __pycache__ pgont | tar -C '$(PYTHON_DIR)' -xof -
	@# The server cannot write bytecode here, and would compile every module in every connection.
	for python in '$(bindir)'/python$(SERVER_PYTHON) /usr/bin/python$(SERVER_PYTHON) python$(SERVER_PYTHON); do \
		$$python -m compileall -q '$(PYTHON_DIR)' 2>/dev/null && break; done; true
	chmod -R u=rwX,go=rX '$(dir $(PYTHON_DIR))'

uninstall: uninstall-python
uninstall-python:
	rm -rf '$(PYTHON_DIR)'

.PHONY: FORCE install-python uninstall-python
