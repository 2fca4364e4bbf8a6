# Every target makes the virtual environment it needs under .build/. None needs root.
PYTHON ?= python3
BUILD := .build
TEST_ENV := .build/test
OLDEST_ENV := .build/oldest
NEWEST_ENV := .build/newest
BENCH_ENV := .build/bench
TESTED := '.[plot,fast,test]'
LINTED := '.[plot,fast,test,lint,docs]'
BENCHED := '.[fast,bench]'
# One thread for each of pytest's processes: BLAS threads that wait for a busy core are very slow.
PYTEST := OPENBLAS_NUM_THREADS=1 $$python -m pytest -q -n auto --maxprocesses 8

# $(call make_env,FOLDER,PIP ARGUMENTS[,INTERPRETER]); "$@" is the stamp that says it is ready.
define make_env
	$(or $(3),$(PYTHON)) -m venv $(1)
	$(1)/bin/python -m pip install --quiet --disable-pip-version-check $(2)
	@touch $@
endef

.PHONY: demo test test-python test-oldest test-newest lint docs vignettes check-vignettes check-installs
.PHONY: bench bench-growth bench-jobs bench-checkpoint simulation calibration breakdown guards clean
.DEFAULT_GOAL := demo
.NOTPARALLEL:

demo: .build/demo/.ready
	@.build/demo/bin/python vignettes/demo.py

# The oracles come last, so that the closing line says which of them ran live.
test: test-python test-r test-oracle

test-python: $(TEST_ENV)/.ready oracle-setup
	python=$(TEST_ENV)/bin/python; $(ORACLE_ENV) $(PYTEST)

# These environments have no rpy2, so they check against R's recorded answers.
test-oldest test-newest: test-%: .build/%/.ready
	python=.build/$*/bin/python; CORRSCORE_REQUIRE_LIVE= $(PYTEST)

lint: $(TEST_ENV)/.ready
	$(TEST_ENV)/bin/ruff check .
	$(TEST_ENV)/bin/ruff format --check .
	$(TEST_ENV)/bin/mypy
	$(TEST_ENV)/bin/mypy tests/scores/return_types.py
	$(TEST_ENV)/bin/lint-imports

docs: $(TEST_ENV)/.ready
	$(TEST_ENV)/bin/sphinx-build -q -E -W --keep-going -c docs -d .build/doctrees . .build/site
	@echo "The site is .build/site/index.html."

vignettes: $(TEST_ENV)/.ready oracle-setup vignette-r
	$(ORACLE_ENV) $(TEST_ENV)/bin/python vignettes/build.py
	$(TEST_ENV)/bin/python vignettes/build.py README.md docs/gallery.md

check-vignettes: $(TEST_ENV)/.ready oracle-setup vignette-r-check
	$(ORACLE_ENV) $(TEST_ENV)/bin/python vignettes/build.py --check

check-installs: $(TEST_ENV)/.ready
	.ci/check-installs "$(CURDIR)/$(TEST_ENV)/bin/python"

bench: $(BENCH_ENV)/.ready
	@$(ORACLE_ENV) $(BENCH_ENV)/bin/python benchmarks/peers.py
	@$(if $(HAS_R),$(MAKE) --no-print-directory bench-r)

bench-growth bench-jobs bench-checkpoint: bench-%: $(BENCH_ENV)/.ready
	@$(BENCH_ENV)/bin/python benchmarks/$*.py

simulation calibration breakdown guards: $(BENCH_ENV)/.ready
	@$(BENCH_ENV)/bin/python benchmarks/$@.py

clean:
	rm -rf .build

.build/demo/.ready: pyproject.toml
	$(call make_env,.build/demo,-e '.[plot]')

$(TEST_ENV)/.ready: pyproject.toml
	$(call make_env,$(TEST_ENV),-e $(LINTED))

$(BENCH_ENV)/.ready: pyproject.toml
	$(call make_env,$(BENCH_ENV),-e $(BENCHED))

$(OLDEST_ENV)/.ready: pyproject.toml .ci/oldest.txt
	$(call make_env,$(OLDEST_ENV),-c .ci/oldest.txt -e $(TESTED),"$$(.ci/find-python 3.10 3.11 3.12)")

$(NEWEST_ENV)/.ready: pyproject.toml
	$(call make_env,$(NEWEST_ENV),--upgrade -e $(TESTED),"$$(.ci/find-python 3.13)")

include r_oracle/targets.mk
include rbridge/targets.mk
