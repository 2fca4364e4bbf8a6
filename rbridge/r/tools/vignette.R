# Builds vignettes/4-from-r.md and its pictures. With --check, runs it elsewhere, and compares what it prints.
source_file <- normalizePath("vignettes/4-from-r.Rmd")
target <- dirname(source_file)
page <- sub("\\.Rmd$", ".md", basename(source_file))

setwd(tempdir())
options(width = 110)
knitr::opts_knit$set(root.dir = getwd())
knitr::opts_chunk$set(
  error = FALSE, comment = "", fig.path = "figures/4-", fig.width = 8, fig.height = 3.2, dpi = 110
)
knitr::render_markdown()
knitr::knit_hooks$set(
  source = function(x, options) paste(c("\n```r", x, "```\n"), collapse = "\n"),
  output = function(x, options) paste0("\n```text\n", x, "```\n"),
  plot = function(x, options) sprintf("\n\n![%s](%s)\n\n", options$fig.cap, x),
  warning = function(x, options) stop(x, call. = FALSE)
)
lines <- readLines(knitr::knit(source_file, page, quiet = TRUE, envir = new.env()))
# The header is for R Markdown, and a code host would show it as a table.
lines <- trimws(lines[-seq_len(which(lines == "---")[2])], "right")
lines <- lines[nzchar(lines) | c(FALSE, nzchar(lines[-length(lines)]))]

if ("--check" %in% commandArgs()) {
  kept <- readLines(file.path(target, page))
  if (!identical(lines, kept)) {
    writeLines(c(paste("-", setdiff(kept, lines)), paste("+", setdiff(lines, kept))))
    stop(page, " is out of date. Run make vignette-r.", call. = FALSE)
  }
  stopifnot(file.exists(file.path(target, list.files("figures", full.names = TRUE))))
  cat(page, "runs, and is up to date.\n")
} else {
  writeLines(lines, file.path(target, page))
  stopifnot(file.copy("figures", target, recursive = TRUE))
}
