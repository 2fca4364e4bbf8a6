# The testthat tests, on the installed package. Arguments, if any, select files by name.
# Or processx, which the tests load, would keep parallel from learning that its forks have ended.
Sys.setenv(PROCESSX_NOTIFY_OLD_SIGCHLD = "true")
filter <- paste(commandArgs(trailingOnly = TRUE), collapse = "|")
# A skip outside test_that() ends its file, and only a reporter sees it.
seen <- testthat::SilentReporter$new()
results <- as.data.frame(testthat::test_dir(
  "rbridge/r/tests/testthat",
  filter = filter, package = "corrscore", load_package = "installed", stop_on_failure = FALSE,
  reporter = testthat::MultiReporter$new(list(testthat::SummaryReporter$new(), seen))
))
skipped <- sum(vapply(seen$expectations(), inherits, NA, "expectation_skip"))
failed <- results$failed > 0 | results$error | results$warning > 0
cat(sprintf(
  "testthat: %d passed, %d failed, %d skipped\n",
  sum(!failed & !results$skipped), sum(failed), skipped
))
quit(status = as.integer(any(failed)))
