# The testthat tests, on the installed package. Arguments, if any, select files by name.
filter <- paste(commandArgs(trailingOnly = TRUE), collapse = "|")
results <- as.data.frame(testthat::test_dir(
  "rbridge/r/tests/testthat",
  filter = filter, package = "corrscore", load_package = "installed", reporter = "summary",
  stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error | results$warning > 0
cat(sprintf(
  "testthat: %d passed, %d failed, %d skipped\n",
  sum(!failed & !results$skipped), sum(failed), sum(results$skipped)
))
quit(status = as.integer(any(failed)))
