#' From a table of returns to a verdict
#'
#' At each origin, every model gets its own copy of the rows up to that origin, and its forecast is scored
#' against the matrix realized over the next `horizon` rows.
#'
#' @inheritParams backtest_zero_overlap
#' @param returns A row for each date and a column for each asset: a matrix, data frame, `ts`, `zoo` or `xts`.
#'   A data frame may have one column of dates.
#' @param models A named list of functions from the history to one of the [forecasts], or one function. The
#'   history has the class of `returns`; a column of dates becomes its row names. A Python estimator with
#'   `fit` and `covariance_`, made through reticulate, works too.
#' @param window,min_history Give one: models see the last `window` rows, or all rows from the origin that
#'   has `min_history` on.
#' @param step The rows between origins. `NULL` is `horizon`.
#' @param target `"correlation"`, `"covariance"`, or a function from the rows of a window to its matrix.
#' @param demean Whether the outcome subtracts the window's mean. `FALSE` allows a window of one row.
#' @param scores Any of `"energy"`, `"variogram"`, `"geodesic_variogram"`, `"squared_frobenius"`, `"qlike"`,
#'   `"stein"` and `"min_variance"`, or a named list of functions from a forecast and an outcome to a number.
#' @param sampling_noise Whether forecasts pass through [with_sampling_noise()] for the energy and variogram
#'   scores.
#' @param seed The seed of the sampling noise. `NULL` takes it from R's generator.
#' @return An evaluation: a list with the result of a [backtest_zero_overlap()] for each score, and
#'   `x$notes`. It prints its verdict. See [compare()], [to_html()], [results] and [plots].
#' @examplesIf corrscore_available()
#' models <- list(quarter = function(history) cor(tail(history, 60)), year = cor)
#' evaluation <- walk_forward(diff(log(EuStockMarkets)), models, horizon = 20, window = 250)
#' evaluation
#' summary(evaluation)
#' @export
walk_forward <- function(returns, models, horizon, window = NULL, min_history = NULL, step = NULL,
                         purge_gap = 0, target = "correlation", demean = TRUE,
                         scores = c("squared_frobenius", "energy"), sampling_noise = FALSE,
                         on_error = "raise", progress = "auto", seed = 0) {
  core("walk_forward", arguments_here())
}

#' Score forecasts that were made elsewhere
#'
#' Series without dates are matched by position. Dates are the names along the last axis of an array, or the
#' names of a list: text such as `"2020-01-31"`, or numbers. Only dates common to all are scored.
#'
#' @inheritParams walk_forward
#' @param forecasts A named list with a series for each model: a K x K x T array, or a list of [forecasts].
#' @param realized The outcomes: a K x K x T array, or a list of matrices.
#' @param horizon The rows that each outcome spans.
#' @param dated_by What a forecast's date means. Dated series require it, since a guess could leak. `"target"`
#'   matches equal dates, and `"origin"` the outcome that is dated `horizon` rows later.
#' @inherit walk_forward return
#' @examplesIf corrscore_available()
#' returns <- diff(log(EuStockMarkets))
#' ends <- seq(260, 1840, by = 20)
#' trailing <- function(ends, rows) sapply(ends, function(t) cor(returns[t - 1:rows + 1, ]), simplify = "array")
#' evaluate_forecasts(
#'   list(month = trailing(ends - 20, 20), year = trailing(ends - 20, 240)),
#'   realized = trailing(ends, 20)
#' )
#' @export
evaluate_forecasts <- function(forecasts, realized, scores = c("squared_frobenius", "energy"), horizon = 1,
                               dated_by = NULL, on_error = "raise") {
  core("evaluate_forecasts", arguments_here())
}

#' Does a pipeline use the future?
#'
#' Runs `pipeline` again on data that end earlier, and reports the first date whose forecast changed. That
#' finds full-sample scaling, centred windows and backfill.
#'
#' @inheritParams walk_forward
#' @param pipeline A function from the returns to a series of forecasts dated by origin: a K x K x T array or
#'   a list. Without names it must have one forecast for each row, with `NA` during the warm-up. Its names are
#'   dates, the times of a `ts`, or row numbers where `returns` has no dates.
#' @param n_checks How many times to cut the data.
#' @param seed The seed that chooses the cuts. `NULL` takes it from R's generator.
#' @return A list with `passed`, and `first_leak`: a date, a row number or `NULL`.
#' @examplesIf corrscore_available()
#' returns <- diff(log(EuStockMarkets))[1:100, ]
#' trailing <- function(x) {
#'   origins <- seq_len(nrow(x))[-(1:19)]
#'   setNames(lapply(origins, function(t) cov(x[(t - 19):t, ])), origins)
#' }
#' check_lookahead(trailing, returns)
#' check_lookahead(function(x) trailing(scale(x)), returns)
#' @export
check_lookahead <- function(pipeline, returns, n_checks = 8, seed = 0) {
  core("check_lookahead", arguments_here())
}

#' The verdict of an evaluation, and its report
#'
#' `compare()` is [compare_scores()] for one score of an evaluation. `to_html()` writes one self-contained
#' page with the verdict, tables, plots, notes and settings.
#'
#' @param x The result of [walk_forward()] or [evaluate_forecasts()].
#' @param score The name of a score. `NULL` is the first.
#' @param path The file to write.
#' @param ... Named options of [compare_scores()], such as `alpha` and `benchmark`.
#' @return `compare()` returns what [compare_scores()] does. `to_html()` returns `path` invisibly.
#' @examplesIf corrscore_available()
#' models <- list(quarter = function(history) cor(tail(history, 60)), year = cor)
#' evaluation <- walk_forward(diff(log(EuStockMarkets)), models, horizon = 20, window = 250)
#' compare(evaluation, "energy", benchmark = "quarter")$table
#' to_html(evaluation, tempfile(fileext = ".html"))
#' @export
compare <- function(x, score = NULL, ...) {
  core("compare", c(list(x = x, score = score), comparison_options(...)))
}

#' @rdname compare
#' @export
to_html <- function(x, path, score = NULL, ...) {
  if (missing(path) || !is_string(path)) {
    refuse("path must be one string: the file to write, such as \"report.html\".", call = sys.call())
  }
  core("to_html", c(list(x = x, path = path.expand(path), score = score), comparison_options(...)))
  invisible(path)
}

comparison_options <- function(...) {
  options <- list(...)
  valid <- setdiff(names(formals(compare_scores)), "scores")
  given <- if (is.null(names(options))) character(length(options)) else names(options)
  for (name in setdiff(given, valid)) {
    refuse(sprintf(
      "%s is not an option of the comparison. Use %s.",
      if (nzchar(name)) sQuote(name, FALSE) else "An argument without a name", toString(valid)
    ))
  }
  options
}
