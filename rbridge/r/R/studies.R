#' Save, open and join evaluations
#'
#' `save_evaluation()` writes one versioned file that Python and R both open whole, and that runs no code when it is
#' opened. `c()` joins evaluations of different models on the same outcomes, so that adding a model refits no
#' other. It keeps their common origins, and refuses other outcomes or settings, or a repeated name.
#'
#' @inheritParams compare
#' @param path The file.
#' @param ... Evaluations.
#' @return `save_evaluation()` returns `path` invisibly, and the others an evaluation.
#' @examplesIf corrscore_available()
#' returns <- diff(log(EuStockMarkets))
#' file <- tempfile()
#' save_evaluation(walk_forward(returns, list(year = cor), horizon = 20, window = 250), file)
#' month <- walk_forward(returns, list(month = function(x) cor(tail(x, 20))), horizon = 20, window = 250)
#' summary(c(load_evaluation(file), month))
#' @export
save_evaluation <- function(x, path) {
  core("save_evaluation", list(x = x, path = as_path(path)))
  invisible(path)
}

#' @rdname save_evaluation
#' @export
load_evaluation <- function(path) {
  core("load_evaluation", list(path = as_path(path)))
}

#' @rdname save_evaluation
#' @export
c.corrscore_evaluation <- function(...) {
  core("combine", list(evaluations = unname(list(...))))
}

#' @rdname save_evaluation
#' @export
c.corrscore_horizons <- c.corrscore_evaluation

#' Keep or rename some models and scores
#'
#' The diagnostics, pictures and notes follow. `x[c("a", "b")]` is `subset(x, models = c("a", "b"))` where those are
#' the names of models. The names of scores pick items of the list, as for any list, and any other name is an error.
#'
#' @inheritParams compare
#' @param models,scores The names to keep, in this order. `c(new = "old")` renames them too. `NULL` keeps all.
#' @param ... Nothing.
#' @return An evaluation.
#' @seealso [window()][compare_by] keeps some dates.
#' @examplesIf corrscore_available()
#' models <- list(a = function(history) cor(tail(history, 60)), b = cor, none = function(history) diag(4))
#' evaluation <- walk_forward(diff(log(EuStockMarkets)), models, horizon = 20, window = 250)
#' summary(subset(evaluation, c(quarter = "a", year = "b"), scores = "energy"))
#' summary(evaluation[c("a", "none")])
#' @export
subset.corrscore_evaluation <- function(x, models = NULL, scores = NULL, ...) {
  require_options(list(...), c("models", "scores"), "subset()")
  core("select", arguments_here())
}

#' @rdname subset.corrscore_evaluation
#' @export
subset.corrscore_horizons <- subset.corrscore_evaluation

#' A report, and tables for a paper
#'
#' `to_html()` writes one self-contained page with the verdict, tables, plots, notes and settings. `to_latex()`
#' (booktabs) and `to_markdown()` give any result's table. An evaluation's has models by scores, with the confidence
#' set marked; with a `benchmark` it is the journal's table, the [leaderboard()] with stars. Names stay text.
#' [toLatex()] is `to_latex()`.
#'
#' @param x An evaluation. The tables also take any result that has a `table`.
#' @param object As `x`.
#' @param path The file to write.
#' @param score The score that leads the page. `NULL` is the first.
#' @param ... For an evaluation, named options of [compare_scores()], such as `alpha`. For the
#'   page's section on risk, also `level` and `distribution` of [value_at_risk()], `portfolio`, `cost` and
#'   `rows_per_year` of [performance()], and `tolerance` of [monitor()].
#' @param benchmark For an evaluation, the model to which the journal's table is relative.
#' @param digits The number of decimal places. `NULL` gives the numbers of the printout.
#' @param groups As in [compare_by()], for a section by period.
#' @param title The page's title.
#' @param asset_groups As the `groups` of [breakdown()], for the section on why a model is worse.
#' @return `to_html()` returns `path` invisibly. The others return lines of text for [writeLines()], which knitr
#'   puts into a document of that format as they are.
#' @examplesIf corrscore_available()
#' models <- list(quarter = function(history) cor(tail(history, 60)), year = cor)
#' evaluation <- walk_forward(diff(log(EuStockMarkets)), models, horizon = 20, window = 250, sampling_noise = TRUE)
#' to_html(evaluation, tempfile(fileext = ".html"))
#' toLatex(evaluation)
#' to_markdown(compare(evaluation))
#' @export
to_html <- function(x, path, score = NULL, ..., groups = NULL, title = NULL, asset_groups = NULL) {
  arguments <- list(x = x, path = as_path(path), score = score, groups = groups, title = title)
  arguments[["asset_groups"]] <- as_labels(asset_groups)
  core("to_html", c(arguments, named_options(list(...), "the page")))
  invisible(path)
}

#' @rdname to_html
#' @export
to_latex <- function(x, ..., benchmark = NULL, digits = NULL) {
  lines <- table_lines(x, "latex", list(..., benchmark = benchmark, digits = digits))
  structure(lines, class = c("corrscore_latex", "Latex"))
}

#' @rdname to_html
#' @export
to_markdown <- function(x, ..., benchmark = NULL, digits = NULL) {
  lines <- table_lines(x, "markdown", list(..., benchmark = benchmark, digits = digits))
  structure(lines, class = "corrscore_markdown")
}

#' @rdname to_html
#' @importFrom utils toLatex
#' @export
toLatex.corrscore_result <- function(object, ...) { # nolint: object_name_linter.
  to_latex(object, ...)
}

#' @export
print.corrscore_markdown <- function(x, ...) {
  writeLines(x)
  invisible(x)
}

table_lines <- function(x, format, options, call = sys.call(sys.parent())) {
  options <- Filter(Negate(is.null), options)
  if (inherits(x, scored_classes)) {
    require_options(options, c("digits", test_options()), "the table")
  } else {
    require_options(options, "digits", "a finished result's table")
  }
  kept <- if (length(options) == 0 && inherits(x, "corrscore_result")) extra(x, format)
  text <- kept %||% core(paste0("to_", format), c(list(x = x), options), call = call)
  strsplit(text, "\n", fixed = TRUE)[[1]]
}

as_path <- function(path, name = "path", call = sys.call(sys.parent())) {
  if (missing(path) || !is_string(path)) {
    refuse(sprintf("%s must be one string: the name of a file.", name), call = call)
  }
  path.expand(path)
}
