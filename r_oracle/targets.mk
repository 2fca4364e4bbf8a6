# The R oracles. Without R, rpy2 or an R package, these targets use R's recorded answers.
#   CORRSCORE_CRAN=0                 install nothing from CRAN
#   CORRSCORE_REQUIRE_LIVE=forecast  fail unless these R packages (separated by commas) ran live
R_LIBRARY := $(abspath $(BUILD))/rlib
ORACLE_ENV := R_LIBS="$(R_LIBRARY)$${R_LIBS:+:$$R_LIBS}"
ORACLE := $(ORACLE_ENV) $(TEST_ENV)/bin/python -m r_oracle

# $(call install_r_packages,NAMES) is a recipe line that installs the missing ones into R_LIBRARY.
# NAME@VERSION asks for that version. It does nothing without R, and never fails.
define install_r_packages
@rscript="$${R_HOME:+$$R_HOME/bin/}Rscript"; if command -v "$$rscript" >/dev/null; then \
	"$$rscript" r_oracle/r/install_packages.R "$(R_LIBRARY)" $(1) || echo "R could not install $(1)."; fi
endef

.PHONY: oracle-setup test-oracle record

oracle-setup: $(TEST_ENV)/.ready
	@$(TEST_ENV)/bin/python r_oracle/_toolchain.py
	$(call install_r_packages,forecast scoringRules MCS@0.1.3)

test-oracle: oracle-setup
	@$(ORACLE) --require-live "$(CORRSCORE_REQUIRE_LIVE)"

record: oracle-setup
	@$(ORACLE) --record
