#' Value at risk, and the portfolios by date
#'
#' These need an evaluation of covariances from returns, run with `diagnostics = TRUE` or with `portfolios`.
#' `value_at_risk()` takes VaR and expected shortfall as multiples of each portfolio's predicted volatility, with a
#' zero mean, and tests them. Where outcomes overlap, it uses origins that are a whole outcome apart.
#'
#' @param x The result of [walk_forward()]. For `losses()`, that of `value_at_risk()`; and for
#'   `risk_history()`, that of `value_at_risk()` or [monitor()].
#' @param level The confidence of VaR, between 0.5 and 1.
#' @param distribution `"normal"`, the degrees of freedom of a Student t with unit variance, or `"empirical"`: the
#'   model's own past standardised returns.
#' @param model,portfolio A name. A monitor has no `portfolio`.
#' @return `value_at_risk()` gives a list that prints its verdict, with `notes` and `table`, which has a row for each
#'   model and portfolio:
#'
#'   | Column | Is |
#'   |---|---|
#'   | `n`, `breaches`, `expected` | the dates, and the losses beyond VaR |
#'   | `kupiec_p`, `christoffersen_p`, `dq_p` | the tests of coverage, conditional coverage and dynamic quantiles |
#'   | `es_ratio` | the mean of loss over shortfall at the breaches |
#'   | `fz0` | the mean joint loss of VaR and shortfall |
#'   | `zone`, `worst_zone` | Basel's traffic light for the last 250 dates, and for the worst 250 |
#'
#'   `losses()` gives that joint loss by date, with a column for each model, for [compare_scores()].
#'   `risk_history()` gives one model's returns, VaR, shortfall and breaches by date, or a monitor's evidence.
#'
#'   `portfolio_history()` gives a data frame with a row for each date, model and portfolio: its `return`, that
#'   `compounded`, the `predicted` and `realized` volatility over the outcome, and the amount `traded`.
#' @seealso [performance()], [monitor()], [calibration()]
#' @examplesIf corrscore_available()
#' evaluation <- walk_forward(
#'   diff(log(EuStockMarkets))[1:800, ], list(quarter = function(history) cov(tail(history, 60)), year = cov),
#'   horizon = 1, window = 250, target = "covariance", demean = FALSE, scores = "qlike", diagnostics = TRUE
#' )
#' risk <- value_at_risk(evaluation, level = 0.95)
#' risk
#' compare_scores(losses(risk, "equal_weight"))
#' head(portfolio_history(evaluation))
#' @export
value_at_risk <- function(x, level = 0.99, distribution = "normal") {
  core("value_at_risk", arguments_here())
}

#' @rdname value_at_risk
#' @export
losses <- function(x, portfolio) {
  core("losses", arguments_here())
}

#' @rdname value_at_risk
#' @export
risk_history <- function(x, model, portfolio = NULL) {
  core("risk_history", arguments_here())
}

#' @rdname value_at_risk
#' @export
portfolio_history <- function(x) {
  core("portfolio_history", arguments_here())
}

#' What a model's portfolio earned, net of costs
#'
#' It needs an evaluation of covariances from returns, run with `diagnostics = TRUE` or with `portfolios`. For
#' returns in percent, run it with `percent = TRUE`.
#'
#' `long_only_min_variance()` is the exact minimum-variance portfolio without short sales. Pass the function itself
#' among the `portfolios` of [walk_forward()].
#'
#' @inheritParams compare
#' @param portfolio The name of a portfolio.
#' @param cost The cost of each unit traded, as a fraction. The first purchase is free.
#' @param benchmark The model to compare with. `NULL` is the least volatile.
#' @param rows_per_year The rows of the returns in a year. `NULL` reads it from their dates.
#' @param H A covariance matrix, or a [factor_forecast()].
#' @return `performance()` gives a list that prints its verdict, with `notes` and `table`, which has a row for each
#'   model, in annualised fractions: `volatility`; `volatility_ratio` to the benchmark, with `ci_lo`, `ci_hi` and
#'   `p_value`; `return`, `net_return`, `sharpe` and `traded`; and `fee`, what an investor with quadratic utility
#'   and a risk aversion of 10 would pay to switch from the benchmark.
#'
#'   `long_only_min_variance()` gives weights that sum to 1.
#' @references Fleming, Kirby and Ostdiek (2001), The economic value of volatility timing.
#' @examplesIf corrscore_available()
#' returns <- diff(log(EuStockMarkets))
#' evaluation <- walk_forward(
#'   returns, list(month = function(history) cov(tail(history, 20)), year = cov), horizon = 20, window = 250,
#'   target = "covariance", scores = "qlike", portfolios = list(long_only = long_only_min_variance)
#' )
#' performance(evaluation, "long_only", cost = 0.001, rows_per_year = 260)
#' long_only_min_variance(cov(returns))
#' @export
performance <- function(x, portfolio = "min_variance", cost = 0, benchmark = NULL, rows_per_year = NULL) {
  core("performance", arguments_here())
}

#' @rdname performance
#' @export
long_only_min_variance <- function(H) { # nolint: object_name_linter.
  core("long_only_min_variance", arguments_here())
}

#' Alarms that hold under daily looks
#'
#' Evidence that a model understates risk, or beats the `benchmark`, which stays valid when someone looks after
#' every date. Nothing in it depends on later dates, so extending a study never moves an alarm. It needs an
#' evaluation of covariances, run with `diagnostics = TRUE`.
#'
#' @inheritParams compare
#' @param alpha The chance of ever raising a false alarm, for each model and check.
#' @param tolerance How many times the forecast volatility the true one may be without an alarm.
#' @param benchmark A model. The others then get the check `"lead"`: do they beat it on `score`?
#' @return A list that prints its verdict, with `notes` and `table`, which has a row for each model and check: the
#'   `evidence` now, and `alarm`, the first date at which it reached 1 / `alpha`, or `NA`.
#' @seealso [walk_forward()], whose `extend` adds the latest dates to a study.
#' @examplesIf corrscore_available()
#' evaluation <- walk_forward(
#'   diff(log(EuStockMarkets)), list(year = cov, low = function(history) cov(history) / 3),
#'   horizon = 5, window = 250, target = "covariance", scores = "qlike", diagnostics = TRUE
#' )
#' monitor(evaluation)
#' @export
monitor <- function(x, alpha = 0.05, tolerance = 1.1, benchmark = NULL, score = NULL) {
  core("monitor", arguments_here())
}
