# Rscript run_blocks.R [--install] PAGE...
#
# Runs the R blocks of Markdown pages, each page in an environment and a temporary folder of its own. A block
# after the line <!-- fragment --> is left out, and a text block directly after a block must be what it
# prints, where "..." stands for anything. --install runs only the first block that installs from this clone.

read_blocks <- function(page) {
  lines <- readLines(page, encoding = "UTF-8")
  fences <- matrix(grep("^\\s*```", lines), nrow = 2)
  blocks <- lapply(seq_len(ncol(fences)), function(i) {
    open <- fences[1, i]
    list(
      place = sprintf("%s:%d", page, open),
      language = tolower(sub("^\\s*```", "", lines[open])),
      text = lines[setdiff(open:fences[2, i], fences[, i])],
      fragment = identical(trimws(lines[open - 1]), "<!-- fragment -->"),
      adjacent = i > 1 && !any(nzchar(lines[setdiff(fences[2, i - 1]:open, fences)]))
    )
  })
  for (i in seq_along(blocks)[-1]) {
    if (blocks[[i]]$language == "text" && blocks[[i]]$adjacent) blocks[[i - 1]]$output <- blocks[[i]]$text
  }
  Filter(function(block) block$language == "r", blocks)
}

installs <- function(block) {
  any(grepl('install_corrscore(".")', block$text, fixed = TRUE))
}

run <- function(block, scope) {
  withCallingHandlers(
    source(exprs = parse(text = block$text, keep.source = FALSE), local = scope, print.eval = TRUE),
    corrscore_warning = function(w) stop(conditionMessage(w), call. = FALSE),
    error = function(e) message("In the block at ", block$place, ":")
  )
}

matches <- function(printed, expected) {
  squeeze <- function(lines) trimws(gsub("\\s+", " ", paste(lines, collapse = " ")))
  pattern <- gsub("\\s?\\.\\.\\.\\s?", "\\\\E.*\\\\Q", squeeze(expected))
  grepl(paste0("^\\Q", pattern, "\\E$"), squeeze(printed), perl = TRUE)
}

run_page <- function(blocks) {
  folder <- tempfile()
  dir.create(folder)
  home <- setwd(folder)
  on.exit(setwd(home))
  scope <- new.env(parent = globalenv())
  for (block in blocks) {
    printed <- utils::capture.output(invisible(run(block, scope)))
    if (!is.null(block$output) && !matches(printed, block$output)) {
      writeLines(printed)
      stop("The block at ", block$place, " prints the above, which is not what the page shows.", call. = FALSE)
    }
  }
  length(blocks)
}

arguments <- commandArgs(trailingOnly = TRUE)
pages <- lapply(setdiff(arguments, "--install"), read_blocks)
if ("--install" %in% arguments) {
  options(warn = 1)
  invisible(run(Filter(installs, unlist(pages, recursive = FALSE))[[1]], globalenv()))
  # install.packages() only warns when it fails.
  invisible(find.package("corrscore", .libPaths()[1]))
} else {
  grDevices::pdf(NULL)
  runnable <- lapply(pages, Filter, f = function(block) !block$fragment && !installs(block))
  count <- sum(vapply(runnable, run_page, 0))
  stopifnot("no R block was found" = count > 0)
  cat(sprintf("R-blocks: %d passed, 0 failed\n", count))
}
