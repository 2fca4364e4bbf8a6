# Builds vignettes/4-from-r.md and its pictures, and the copy that is installed with the package. With --check, runs
# it elsewhere, and compares what it prints.
source_file <- normalizePath("vignettes/4-from-r.Rmd")
target <- dirname(source_file)
page <- sub("\\.Rmd$", ".md", basename(source_file))

package <- normalizePath("rbridge/r")
installed <- file.path(package, "inst", "doc", "corrscore.html")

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

# One file that needs neither pandoc nor Python where it is installed. Links into the clone lead nowhere there.
as_html <- function(lines) {
  text <- gsub("(?<!!)\\[([^][]*)\\]\\((?!http)[^)]*\\.md[^)]*\\)", "\\1", lines, perl = TRUE)
  html <- commonmark::markdown_html(text, extensions = "table")
  for (figure in list.files("figures", full.names = TRUE)) {
    html <- gsub(figure, knitr::image_uri(figure), html, fixed = TRUE)
  }
  style <- "body{max-width:56em;margin:auto;padding:1em;font-family:sans-serif}pre{overflow:auto}img{max-width:100%}"
  c('<!DOCTYPE html><meta charset="utf-8"><title>From R</title>', paste0("<style>", style, "</style>"), html)
}
without_pictures <- function(html) gsub("data:image[^\"]*", "", paste(html, collapse = "\n"))

if ("--check" %in% commandArgs()) {
  kept <- readLines(file.path(target, page))
  if (!identical(lines, kept) || without_pictures(readLines(installed)) != without_pictures(as_html(lines))) {
    writeLines(c(paste("-", setdiff(kept, lines)), paste("+", setdiff(lines, kept))))
    stop(page, " is out of date. Run make vignette-r.", call. = FALSE)
  }
  stopifnot(file.exists(file.path(target, list.files("figures", full.names = TRUE))))
  cat(page, "runs, and is up to date.\n")
} else {
  writeLines(lines, file.path(target, page))
  stopifnot(file.copy("figures", target, recursive = TRUE))
  writeLines(as_html(lines), installed)
  # vignette() reads this index. R CMD build makes its own, but installing from the folder does not.
  index <- data.frame(File = basename(installed), Title = "From R", PDF = basename(installed), R = "")
  index[c("Depends", "Keywords")] <- list(list(character()))
  saveRDS(index, file.path(package, "build", "vignette.rds"), version = 2)
}
