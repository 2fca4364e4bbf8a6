# lintr on the package, its tools, and the R scripts that use it.
options(lintr.linter_file = normalizePath("rbridge/r/.lintr"))
# The check for undefined names needs the package's own functions.
invisible(loadNamespace("corrscore"))
files <- list.files(c("rbridge/r", "vignettes", "benchmarks"), "\\.(R|Rmd)$", recursive = TRUE, full.names = TRUE)
lints <- unlist(lapply(files, lintr::lint), recursive = FALSE)
invisible(lapply(lints, print))
cat(sprintf("lintr: %d findings in %d files\n", length(lints), length(files)))
quit(status = as.integer(length(lints) > 0))
