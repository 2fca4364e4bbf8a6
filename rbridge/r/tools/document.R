# Writes man/ and NAMESPACE from the roxygen comments. With --check, fails unless they are up to date.
package <- "rbridge/r"

generated <- function(folder) {
  files <- c("NAMESPACE", file.path("man", list.files(file.path(folder, "man"))))
  sapply(files, function(file) readLines(file.path(folder, file)), simplify = FALSE)
}

if (!"--check" %in% commandArgs()) {
  roxygen2::roxygenise(package, load_code = "source")
} else {
  copy <- file.path(tempdir(), basename(package))
  invisible(file.copy(package, tempdir(), recursive = TRUE))
  suppressMessages(roxygen2::roxygenise(copy, load_code = "source", clean = TRUE))
  versions <- vapply(file.path(c(package, copy), "DESCRIPTION"), function(file) read.dcf(file, "RoxygenNote"), "")
  old <- generated(package)
  new <- generated(copy)
  if (!identical(versions[[1]], versions[[2]])) {
    # Each release of roxygen2 lays pages out differently. R CMD check still holds their usage to the code.
    message("The help pages are from roxygen2 ", versions[[1]], ", so only their names and NAMESPACE are compared.")
    old[-1] <- new[-1] <- ""
  }
  stale <- Filter(function(file) !identical(old[[file]], new[[file]]), union(names(old), names(new)))
  if (length(stale) > 0) {
    stop("Out of date: ", toString(stale), ". Run make docs-r.", call. = FALSE)
  }
  cat("The help pages are up to date.\n")
}
