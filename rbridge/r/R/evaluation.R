#' From a table of returns to a verdict
#'
#' At each origin, every model gets its own copy of the rows up to that origin, and its forecast is scored
#' against the matrix realized over the next `horizon` rows.
#'
#' @inheritParams backtest_zero_overlap
#' @param returns A row for each date and a column for each asset: a matrix, data frame, `ts`, `zoo` or `xts`.
#'   Dates may be row names, or one column of a data frame, also as [read.csv()] leaves them. For
#'   `walk_forward()` it may be a [realized_series()].
#' @param models A named list of functions from the history to one of the [forecasts], or one function. The
#'   history has the class of `returns` and only the assets' columns: a column of dates becomes its
#'   [row.names()]. [stored()], [refitted()] and [by_horizon()] make models too, and Python estimators made
#'   through reticulate are models.
#' @param horizon The rows in each outcome's window, or `"day"`, `"week"`, `"month"`, `"quarter"` or `"year"`:
#'   an origin is then the last row of a period, and its outcome is the next period. Several numbers of rows, such
#'   as `c(1, 5, 22)`, are scored in one pass, at the origins that have the longest outcome whole.
#' @param window,min_history Give one: models see the last `window` rows, or all rows from the origin that
#'   has `min_history` on.
#' @param step The rows between origins. `NULL` is `horizon`, or the shortest of them.
#' @param target `"correlation"`, `"covariance"`, or a function from the rows of a window to its matrix.
#' @param demean Whether the outcome subtracts the window's mean. `FALSE` allows a window of one row.
#' @param scores Any of `"energy"`, `"variogram"`, `"geodesic_variogram"`, `"squared_frobenius"`, `"qlike"`,
#'   `"qlike_volatility"`, `"qlike_correlation"`, `"stein"` and `"min_variance"`, a [score_with()], or a named list
#'   of these and of functions from a forecast and an outcome to a number. `walk_forward()` also has
#'   `"relative_frobenius"` and `"relative_min_variance"`, for covariances, which divide by each asset's recent
#'   variance so that no crisis decides them.
#' @param sampling_noise Whether forecasts pass through [with_sampling_noise()] for the energy and variogram
#'   scores.
#' @param seed The seed of the sampling noise. `NULL` takes it from R's generator.
#' @param universe For assets that come and go. `"available"` gives the models those that are present in the
#'   history, and scores those still present in the outcome; the gaps that are left count as zero returns. A
#'   logical table by date and asset, such as an index's members, is read as of the origin and narrows this.
#' @param min_coverage The share of rows in which an asset needs a value to be present.
#' @param diagnostics Whether to collect what [calibration()] and [portfolios()] need.
#' @param portfolios A named list of your own, which implies `diagnostics`. Each is a vector of weights, a table
#'   of them by date and asset, read as of the origin, or a function from the forecast matrix to weights.
#' @param checkpoint A file from which a killed run goes on when it is started again. A finished run removes it.
#' @param n_draws The draws of the sampling noise.
#' @param extend An earlier evaluation of the same study, on fewer rows. Only the origins that it lacks are scored,
#'   and the result is that of one unbroken run. Revised rows and other settings are refused.
#' @param summed Whether the outcome is the outer product of the window's summed returns, over its rows. Use it where
#'   markets close at different hours. It needs `target = "covariance"`.
#' @param percent Whether the returns are in percent, which only compounding needs to know.
#' @param breakdown Whether to collect what [breakdown()] needs, which implies `diagnostics`.
#' @return An evaluation: a list with the result of a [backtest_zero_overlap()] for each score, `x$notes`, and
#'   `x$n_assets`, the number scored at each origin. It prints its verdict. See [compare()], [calibration()],
#'   [compare_by()], [save_evaluation()], [results] and [plots].
#'
#'   For several horizons `walk_forward()` gives a list with an evaluation for each, such as `x[["5"]]`. As a whole
#'   it takes `summary()`, [compare()], [leaderboard()], `subset()`, `window()`, `c()`, `plot()`, [save_evaluation()]
#'   and the [reports][to_html].
#' @examplesIf corrscore_available()
#' models <- list(quarter = function(history) cov(tail(history, 60)), year = cov)
#' evaluation <- walk_forward(
#'   diff(log(EuStockMarkets)), models, horizon = 20, window = 250,
#'   target = "covariance", scores = "qlike", diagnostics = TRUE
#' )
#' evaluation
#' calibration(evaluation)
#' @export
walk_forward <- function(returns, models, horizon, window = NULL, min_history = NULL, step = NULL,
                         purge_gap = 0, target = "correlation", demean = TRUE,
                         scores = c("squared_frobenius", "energy"), sampling_noise = FALSE,
                         on_error = "raise", progress = "auto", seed = 0, universe = NULL, min_coverage = 1,
                         n_draws = 500, diagnostics = FALSE, portfolios = NULL, checkpoint = NULL, n_jobs = 1,
                         extend = NULL, summed = FALSE, percent = FALSE, breakdown = FALSE) {
  arguments <- arguments_here()
  if (!is.null(checkpoint)) {
    arguments[["checkpoint"]] <- as_path(checkpoint, "checkpoint")
  }
  core("walk_forward", arguments, as_jobs(n_jobs))
}

#' Score forecasts that were made elsewhere
#'
#' Series without dates are matched by position. Dates are the names along the last axis of an array, or the
#' names of a list: text such as `"2020-01-31"` or `"2020-01"`, or numbers. Only dates common to all are scored.
#' To judge such forecasts on returns, without building the outcomes, use [stored()].
#'
#' @inheritParams walk_forward
#' @param forecasts A named list with a series for each model: a K x K x T array, a list of [forecasts], or one
#'   matrix for a constant benchmark. See [from_vech()] for other forms. A failed fit that [try()] left in a
#'   list is a failure at its own date.
#' @param realized The outcomes: a K x K x T array, or a list of matrices.
#' @param horizon How many matrices of `realized` a forecast looks ahead, not how many days each one spans. For
#'   monthly matrices forecast one month ahead it is 1. It also sets the overlap for the tests.
#' @param dated_by What a forecast's date means. Dated series require it, since a guess could leak. `"target"`
#'   matches equal dates, and `"origin"` the outcome that is `horizon` matrices later.
#' @param universe `"available"` scores at each date the assets that the outcome and every model have, by name.
#'   A logical table by date and asset narrows this.
#' @param n_obs The rows behind each realized matrix, which `sampling_noise` needs, and which lets the
#'   diagnostics allow for the bias of a sample correlation.
#' @inherit walk_forward return
#' @examplesIf corrscore_available()
#' returns <- diff(log(EuStockMarkets))
#' ends <- seq(260, 1840, by = 20)
#' trailing <- function(ends, rows) sapply(ends, function(t) cor(returns[t - 1:rows + 1, ]), simplify = "array")
#' evaluate_forecasts(
#'   list(month = trailing(ends - 20, 20), year = trailing(ends - 20, 240)),
#'   realized = trailing(ends, 20), sampling_noise = TRUE, n_obs = 20
#' )
#' @export
evaluate_forecasts <- function(forecasts, realized, scores = c("squared_frobenius", "energy"), horizon = 1,
                               dated_by = NULL, on_error = "raise", universe = NULL, sampling_noise = FALSE,
                               n_obs = NULL, diagnostics = FALSE, portfolios = NULL, breakdown = FALSE) {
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
