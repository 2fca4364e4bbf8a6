# The R package. Everything is installed under .build/, and none of these targets needs root.
R_PACKAGE := rbridge/r
R_TOOLS := $(R_PACKAGE)/tools
# Relative, since make cannot name a target whose path has a space.
R_DEMO := .build/demo-r
R_TESTED := testthat callr withr xts zoo tibble data.table knitr broom generics ggplot2
HAS_R := $(shell command -v Rscript)

# $(call r_with,ENVIRONMENT) is a prefix that runs R on this clone's package and that Python environment.
r_with = $(ORACLE_ENV) RETICULATE_PYTHON="$(CURDIR)/$(1)/bin/python"
# A new user: an empty library, no Python chosen, and the environment that install_corrscore() makes.
R_NEWCOMER := env -u RETICULATE_PYTHON -u VIRTUAL_ENV WORKON_HOME="$(CURDIR)/$(R_DEMO)/python" \
	R_LIBS="$(CURDIR)/$(R_DEMO)/library:$(R_LIBRARY)$${R_LIBS:+:$$R_LIBS}"

.PHONY: demo-r test-r check-r docs-r vignette-r vignette-r-check bench-r r-present r-package

demo-r: $(R_DEMO)/.ready
	@$(R_NEWCOMER) Rscript vignettes/demo.R

# Runs the README's installation block, word for word.
$(R_DEMO)/.ready: pyproject.toml $(shell find corrscore rbridge -name '*.py' -o -name '*.R') | r-present
	@mkdir -p "$(R_DEMO)/library"
	$(call install_r_packages,reticulate parallelly codetools)
	@$(R_NEWCOMER) Rscript $(R_TOOLS)/run_blocks.R --install README.md docs/r.md
	@touch $@

ifeq ($(HAS_R),)
test-r:
	@echo "R is not installed, so the tests of the R package did not run."
else
test-r: r-package
	$(call install_r_packages,$(R_TESTED))
	$(call r_with,$(TEST_ENV)) Rscript $(R_TOOLS)/test.R
	$(call r_with,$(TEST_ENV)) Rscript $(R_TOOLS)/run_blocks.R README.md $(wildcard docs/*.md)
endif

# R CMD check runs the examples and the tests with NumPy 1.26, where bare reticulate must work too.
check-r: r-package $(OLDEST_ENV)/.ready demo-r
	$(call install_r_packages,$(R_TESTED) lintr roxygen2)
	$(ORACLE_ENV) Rscript $(R_TOOLS)/lint.R
	$(ORACLE_ENV) Rscript $(R_TOOLS)/document.R --check
	$(call r_with,$(OLDEST_ENV)) CORRSCORE_REQUIRE_BARE=1 Rscript $(R_TOOLS)/check.R "$(BUILD)/check-r"

docs-r: r-present
	$(call install_r_packages,reticulate parallelly codetools roxygen2)
	$(ORACLE_ENV) Rscript $(R_TOOLS)/document.R

vignette-r vignette-r-check: r-package
	$(call install_r_packages,knitr commonmark)
	$(call r_with,$(TEST_ENV)) Rscript $(R_TOOLS)/vignette.R $(if $(findstring check,$@),--check)

# reticulate 1.28 lends its arrays only to NumPy 1, and so the transfer is timed with both.
bench-r: r-package $(OLDEST_ENV)/.ready
	$(call r_with,$(OLDEST_ENV)) Rscript benchmarks/r_transfer.R
	$(call r_with,$(TEST_ENV)) Rscript benchmarks/r_transfer.R
	$(call r_with,$(TEST_ENV)) Rscript benchmarks/r_backtest.R

r-package: r-present $(TEST_ENV)/.ready
	$(call install_r_packages,reticulate parallelly codetools)
	@$(ORACLE_ENV) R CMD INSTALL --library="$(R_LIBRARY)" $(R_PACKAGE) >"$(BUILD)/r-install.log" 2>&1 \
		|| { cat "$(BUILD)/r-install.log"; exit 1; }

r-present:
	@test -n "$(HAS_R)" || { echo "This needs R 4.1 or later (on Debian: r-base r-cran-reticulate)."; exit 1; }
