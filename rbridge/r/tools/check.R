# Rscript check.R FOLDER: R CMD check there, which by itself would pass with warnings or without Python.
package <- normalizePath("rbridge/r")
folder <- commandArgs(trailingOnly = TRUE)[1]

ready <- corrscore::corrscore_available()
if (!ready) {
  stop(attr(ready, "reason"), call. = FALSE)
}
cat("Checking with NumPy", reticulate::import("numpy")[["__version__"]], "\n")

unlink(file.path(folder, c("corrscore_*.tar.gz", "corrscore.Rcheck")), recursive = TRUE)
dir.create(folder, recursive = TRUE, showWarnings = FALSE)
setwd(folder)
# With an empty repository, the check does not wait for CRAN's index to look for cycles of dependencies.
dir.create("src/contrib", recursive = TRUE, showWarnings = FALSE)
stopifnot(file.create("src/contrib/PACKAGES"))
writeLines(deparse(call("options", repos = c(CRAN = paste0("file://", getwd())))), "profile.R")
r <- function(...) {
  settings <- paste0("R_PROFILE_USER=", shQuote(normalizePath("profile.R")))
  system2(file.path(R.home("bin"), "R"), c("CMD", ...), env = settings)
}
stopifnot(r("build", shQuote(package)) == 0)
status <- r("check", "--no-manual", Sys.glob("corrscore_*.tar.gz"))
verdict <- grep("^Status:", readLines("corrscore.Rcheck/00check.log"), value = TRUE)
writeLines(tail(grep("^\\[ FAIL", readLines(Sys.glob("corrscore.Rcheck/tests/testthat.Rout*")), value = TRUE), 1))
quit(status = as.integer(status != 0 || length(verdict) != 1 || grepl("ERROR|WARNING", verdict)))
