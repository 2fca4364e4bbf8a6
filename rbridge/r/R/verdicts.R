#' Which forecast is best?
#'
#' [compare_scores()] for one score of an evaluation.
#'
#' @param x The result of [walk_forward()] or [evaluate_forecasts()].
#' @param score The name of a score. `NULL` is the first.
#' @param ... Named options of [compare_scores()], such as `alpha` and `benchmark`.
#' @inherit compare_scores return
#' @examplesIf corrscore_available()
#' models <- list(quarter = function(history) cor(tail(history, 60)), year = cor)
#' evaluation <- walk_forward(diff(log(EuStockMarkets)), models, horizon = 20, window = 250)
#' compare(evaluation, "squared_frobenius", benchmark = "quarter")$table
#' @export
compare <- function(x, score = NULL, ...) {
  core("compare", c(list(x = x, score = score), comparison_options(...)))
}

comparison_options <- function(...) {
  if ("models" %in% names(list(...))) {
    refuse("'models' is not an option of the comparison. To compare some of them, pass subset(x, models) as x.")
  }
  require_options(list(...), test_options(), "the comparison")
}

test_options <- function() {
  setdiff(names(formals(compare_scores)), "scores")
}

# Labels may be a factor, whose codes would otherwise be taken for values.
as_labels <- function(x) {
  if (is.factor(x) && !inherits(x, "zoo")) stats::setNames(as.character(x), names(x)) else x
}

#' Is the risk right?
#'
#' Scores say which model is better, not whether the best one understates risk. Both functions need an evaluation
#' that was run with `diagnostics = TRUE`, or with `portfolios` of your own.
#'
#' Each check of `calibration()` is a ratio whose mean is 1 for a right forecast H. Above 1, risk is understated.
#'
#' | Check | Ratio | Finds |
#' |---|---|---|
#' | `assets` | the mean of `diag(y) / diag(H)` | wrong volatilities |
#' | `mahalanobis` | tr(H^-1 y) / K | small eigenvalues that are too small |
#' | each portfolio | w'yw / w'Hw | the level of correlation, and what an optimiser will exploit |
#'
#' The built-in portfolios are `equal_weight`, `inverse_volatility` and `min_variance`.
#'
#' @inheritParams compare
#' @param alpha One minus the coverage of the intervals, and the level of the verdict.
#' @return `calibration()` gives a list that prints its verdict, with `notes` and `table`: a data frame of `model`,
#'   `check`, `ratio`, `ci_lo`, `ci_hi` and `p_value`. Its `timing` has the same rows, with a `statistic` that is
#'   above 0 if the model lags and below if it overreacts, its `p_value`, and `low` and `high`: the least and the
#'   greatest ratio over any year of origins.
#'
#'   `portfolios()` needs covariances, and gives a data frame of `model`, `portfolio`, the realized `volatility`
#'   and the `predicted` one (per row, not annualised), `turnover` and `leverage`. After [walk_forward()] it also
#'   has `bias`, the standard deviation of the standardised returns, and `exceedances`, their share below the
#'   normal 5% quantile.
#' @examplesIf corrscore_available()
#' evaluation <- walk_forward(
#'   diff(log(EuStockMarkets)), list(month = function(history) cov(tail(history, 20)), year = cov),
#'   horizon = 20, window = 250, target = "covariance", scores = "qlike",
#'   portfolios = list(spread = c(DAX = 1, CAC = -1))
#' )
#' calibration(evaluation)
#' portfolios(evaluation)
#' @export
calibration <- function(x, alpha = 0.05) {
  core("calibration", arguments_here())
}

#' @rdname calibration
#' @export
portfolios <- function(x) {
  core("portfolios", arguments_here())
}

#' When does the verdict change?
#'
#' `compare_by()` compares the models within each group of origins, and `window()` cuts an evaluation to a period.
#' Choose the groups without looking at the outcomes: groups chosen from them bias the comparison.
#'
#' @inheritParams compare
#' @param groups `"year"`; a named list of `c(start, end)`, where `NA` is an open end; or dated labels, which are
#'   read as of the origin: a vector named by dates, a `zoo` or `xts`, or a data frame of dates and labels.
#' @param start,end The first and last origin, both included: a date, text such as `"2008"` or `"2008-09"`, the time
#'   of a `ts`, or a row number where there are no dates. `NULL` or `NA` is an open end.
#' @return `compare_by()` gives a list with a [compare()] for each group, `x$notes`, and `x$table`, which has a row
#'   for each group and model. `window()` gives an evaluation.
#' @examplesIf corrscore_available()
#' models <- list(month = function(history) cor(tail(history, 20)), year = cor)
#' evaluation <- walk_forward(diff(log(EuStockMarkets)), models, horizon = 20, window = 250)
#' compare_by(evaluation, list(early = c(NA, 1995.5), late = c(1995.5, NA)))
#' summary(window(evaluation, start = 1997))
#' @export
compare_by <- function(x, groups, score = NULL, ...) {
  core("compare_by", c(arguments_here(), comparison_options(...)))
}

#' @rdname compare_by
#' @importFrom stats window
#' @export
window.corrscore_evaluation <- function(x, start = NULL, end = NULL, ...) {
  require_options(list(...), c("start", "end"), "window()")
  core("between", arguments_here())
}

#' @rdname compare_by
#' @export
window.corrscore_horizons <- window.corrscore_evaluation

#' The journal's table
#'
#' Models by score, and by horizon if there are several, relative to a benchmark. [to_latex()] and [to_markdown()]
#' print it, with stars, when they are given a `benchmark`.
#'
#' @inheritParams compare
#' @param benchmark The name of a model. `NULL` is the best.
#' @return A data frame with a row for each horizon, score and model: its `mean`; `relative`, which is the ratio to
#'   the benchmark's for a score that is never negative, and otherwise the difference; the `p_value` of that; and
#'   the confidence set's `mcs_p_value` and `in_mcs`.
#' @examplesIf corrscore_available()
#' models <- list(quarter = function(history) cor(tail(history, 60)), year = cor)
#' evaluation <- walk_forward(diff(log(EuStockMarkets)), models, horizon = 20, window = 250)
#' leaderboard(evaluation, benchmark = "year")
#' @export
leaderboard <- function(x, benchmark = NULL) {
  core("leaderboard", arguments_here())
}
