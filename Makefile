# Every target makes the virtual environment it needs under .build/. None needs root.
PYTHON ?= python3
BUILD := $(CURDIR)/.build
TEST_ENV := .build/test
OLDEST_ENV := .build/oldest

# $(call make_env,FOLDER,PIP ARGUMENTS[,INTERPRETER]); "$@" is the stamp that says it is ready.
define make_env
	$(or $(3),$(PYTHON)) -m venv $(1)
	$(1)/bin/python -m pip install --quiet --disable-pip-version-check $(2)
	@touch $@
endef

.PHONY: demo test test-python lint clean
.DEFAULT_GOAL := demo
.NOTPARALLEL:

demo: .build/demo/.ready
	@.build/demo/bin/python vignettes/demo.py

# The oracles come last, so that the closing line says which of them ran live.
test: test-python test-r test-oracle

test-python: $(TEST_ENV)/.ready oracle-setup
	$(ORACLE_ENV) $(TEST_ENV)/bin/python -m pytest -q -n auto

lint: $(TEST_ENV)/.ready
	$(TEST_ENV)/bin/ruff check .
	$(TEST_ENV)/bin/ruff format --check .
	$(TEST_ENV)/bin/mypy
	$(TEST_ENV)/bin/lint-imports

clean:
	rm -rf .build

.build/demo/.ready: pyproject.toml
	$(call make_env,.build/demo,-e '.[plot]')

$(TEST_ENV)/.ready: pyproject.toml
	$(call make_env,$(TEST_ENV),-e '.[plot$(comma)fast$(comma)test$(comma)lint]')

$(OLDEST_ENV)/.ready: pyproject.toml .ci/oldest.txt
	$(call make_env,$(OLDEST_ENV),-c .ci/oldest.txt -e '.[plot$(comma)fast$(comma)test]',$$(.ci/find-python 3.10 3.11 3.12))

comma := ,

-include r_oracle/targets.mk
-include rbridge/targets.mk
