#' Circular block bootstrap of a mean difference
#'
#' A percentile interval and a p-value for the mean of `scores_a - scores_b`, at each block length.
#'
#' @param scores_a,scores_b Two models' scores on the same dates: vectors, or `ts`, `zoo` or `xts` series.
#'   Where both have names or dates, these must be the same.
#' @param block_lengths One or more block lengths, each at most half the series, or `"auto"`.
#' @param n_boot The number of resamples.
#' @param seed A whole number, which gives the numbers that it gives in Python. `NULL` takes it from R's
#'   generator, so that [set.seed()] holds.
#' @param confidence_level The coverage of the interval.
#' @return A list with an item for each block length, such as `x[["5"]]`, that holds `obs`, `ci_lo`, `ci_hi`,
#'   `p_value`, `significant`, `block_len` and `n_boot`. `x$most_conservative` is the one to report. See
#'   [results] for its methods.
#' @references Politis and Romano (1992), A circular block-resampling procedure for stationary data.
#' @examplesIf corrscore_available()
#' set.seed(1)
#' boot <- circular_block_bootstrap(rexp(200) + 0.3, rexp(200), block_lengths = c(5, 10))
#' boot
#' boot$most_conservative$p_value
#' @export
circular_block_bootstrap <- function(scores_a, scores_b, block_lengths = "auto", n_boot = 2000, seed = NULL,
                                     confidence_level = 0.95) {
  core("circular_block_bootstrap", arguments_here())
}

#' Diebold-Mariano test
#'
#' Tests whether the mean of `loss_a - loss_b` is zero. Unlike `forecast::dm.test()`, it takes losses, which
#' may be negative, and not errors.
#'
#' @param loss_a,loss_b Two models' losses on the same dates: vectors, or `ts`, `zoo` or `xts` series. Where
#'   both have names or dates, these must be the same.
#' @param h How many consecutive losses overlap: a backtest's `dm_horizon`.
#' @param varestimator `"acf"` or `"bartlett"`, as in `forecast::dm.test()`, or `"ewc"`, the equal-weighted
#'   cosine estimator, which holds its level far better when the differences are persistent.
#' @param alternative `"two-sided"` (or `"two.sided"`), `"less"` (the first model is better) or `"greater"`.
#' @param x The result of `diebold_mariano()`.
#' @param level The coverage of the interval.
#' @return An `htest` that also has `p_value`, `mean_diff`, `n`, `h`, `df` and `varestimator` (the one that
#'   was used). `confidence_interval()` gives the two ends of an interval for the mean difference.
#' @references Diebold and Mariano (1995), Comparing predictive accuracy.
#'
#'   Lazarus, Lewis, Stock and Watson (2018), HAR inference: recommendations for practice.
#' @examplesIf corrscore_available()
#' set.seed(1)
#' test <- diebold_mariano(rexp(200) + 0.3, rexp(200), varestimator = "ewc")
#' test
#' confidence_interval(test, level = 0.9)
#' @export
diebold_mariano <- function(loss_a, loss_b, h = 1, varestimator = "acf", alternative = "two-sided") {
  data_name <- name_pair(substitute(loss_a), substitute(loss_b))
  x <- core("diebold_mariano", arguments_here())
  as_htest(x, "DM", data_name, list(
    method = sprintf("Diebold-Mariano test (%s variance)", x[["varestimator"]]),
    estimate = c("mean difference" = x[["mean_diff"]]),
    null.value = c("mean difference" = 0),
    alternative = sub("-", ".", x[["alternative"]], fixed = TRUE),
    conf.int = structure(x[["conf.int"]], conf.level = 0.95),
    parameter = c(h = x[["h"]], df = x[["df"]])
  ))
}

#' @rdname diebold_mariano
#' @export
confidence_interval <- function(x, level = 0.95) {
  core("confidence_interval", arguments_here())
}

#' Giacomini-White test
#'
#' Tests whether anything known at the origin predicts `loss_a - loss_b`: is one model better in some
#' conditions?
#'
#' @inheritParams diebold_mariano
#' @param instruments A vector, or a table with a row per date, known at each origin. A constant is added.
#'   `NULL` uses the difference in losses, lagged by `h`.
#' @param calibrate Whether to use a reference that holds its level when outcomes overlap.
#' @return An `htest` that also has `p_value` and `df`.
#' @references Giacomini and White (2006), Tests of conditional predictive ability.
#' @examplesIf corrscore_available()
#' set.seed(1)
#' crisis <- rep(c(FALSE, TRUE), each = 100)
#' giacomini_white(rexp(200) + crisis, rexp(200) + !crisis, instruments = crisis)
#' @export
giacomini_white <- function(loss_a, loss_b, instruments = NULL, h = 1, calibrate = FALSE) {
  data_name <- name_pair(substitute(loss_a), substitute(loss_b))
  x <- core("giacomini_white", arguments_here())
  as_htest(x, "X-squared", data_name, list(
    method = "Giacomini-White test of conditional predictive ability",
    parameter = c(df = x[["df"]])
  ))
}

name_pair <- function(first, second) {
  paste(deparse(first, nlines = 1), "and", deparse(second, nlines = 1))
}

as_htest <- function(x, statistic_name, data_name, fields) {
  classes <- append(class(x), "htest", after = 1)
  # Without its class, so that this does not count as an edit.
  x <- unclass(x)
  names(x[["statistic"]]) <- statistic_name
  fields <- c(fields, list(p.value = x[["p_value"]], data.name = data_name))
  x[names(fields)] <- fields
  structure(x, class = classes)
}

#' Fluctuation test
#'
#' Tests whether two models are equally good all the time, from rolling sums of `loss_a - loss_b`.
#'
#' @inheritParams diebold_mariano
#' @param window The share of the dates in each rolling window: 0.1, 0.2, and so on to 0.9.
#' @param alpha The level of the test: 0.05 or 0.1.
#' @param calibrate Whether to allow for overlap and persistence. The test then takes any window and level.
#' @return A list with `statistics`, `critical_value`, `rejected` and, if calibrated, `p_value`. See [results]
#'   for its methods.
#' @references Giacomini and Rossi (2010), Forecast comparisons in unstable environments.
#' @examplesIf corrscore_available()
#' set.seed(1)
#' test <- fluctuation_test(rexp(200) + rep(0:1, c(140, 60)), rexp(200), calibrate = TRUE)
#' test
#' plot(test)
#' @export
fluctuation_test <- function(loss_a, loss_b, window = 0.3, h = 1, alpha = 0.05, calibrate = FALSE) {
  core("fluctuation_test", arguments_here())
}

#' Model Confidence Set
#'
#' The models that cannot be told from the best, by Hansen, Lunde and Nason's rules.
#'
#' @inheritParams circular_block_bootstrap
#' @param scores Losses with a row per date and a column per model (a matrix, data frame, `ts`, `zoo` or
#'   `xts`), a named list of series, or the result of [backtest_zero_overlap()].
#' @param alpha One minus the set's coverage.
#' @param block_len The bootstrap's block length, or `"auto"`.
#' @param statistic `"range"` or `"max"`.
#' @param calibrate Whether to replace the bootstrap by rotations of the `"ewc"` test, which hold the coverage
#'   under persistence, overlap and many models. It needs no `block_len`, and is for `"range"` only.
#' @param h How many consecutive losses overlap: a backtest's `dm_horizon`.
#' @return A list with `survivors`, `eliminated` (a data frame of `model` and `p_value`, in order), `pvalues`
#'   (a named vector), `final_p_value`, `alpha` and `block_len`. Names are always text: models without any
#'   are `"1"`, `"2"` and so on. See [results] for its methods.
#' @references Hansen, Lunde and Nason (2011), The model confidence set.
#' @examplesIf corrscore_available()
#' set.seed(1)
#' losses <- data.frame(a = rexp(200), b = rexp(200), c = rexp(200) + 0.5)
#' model_confidence_set(losses)
#' @export
model_confidence_set <- function(scores, alpha = 0.10, block_len = 5, n_boot = 1000, seed = NULL,
                                 statistic = "range", calibrate = FALSE, h = 1) {
  core("model_confidence_set", arguments_here())
}

#' From scores to a verdict
#'
#' A leaderboard with intervals, Holm-adjusted p-values and the calibrated confidence set, all on the `"ewc"`
#' variance. It prints its verdict in plain words.
#'
#' @inheritParams model_confidence_set
#' @param h How many consecutive losses overlap. `NULL` reads it from a backtest's result, and else is 1.
#' @param block_len Accepted and unused: the calibrated set needs no blocks.
#' @param benchmark The name of the model to which differences are taken. `NULL` takes the best.
#' @return A list with `best`, `survivors`, `pairwise` (a matrix of p-values), `notes` and `table`: a data
#'   frame by model, best first, with `mean`, `diff`, `ci_lo`, `ci_hi`, `p_value`, `p_holm`, `mcs_p_value`,
#'   `in_mcs` and `win_rate`, the share of dates on which it beats the reference. See [results] for its methods.
#' @examplesIf corrscore_available()
#' set.seed(1)
#' comparison <- compare_scores(data.frame(a = rexp(200), b = rexp(200), c = rexp(200) + 0.5))
#' comparison
#' plot(comparison)
#' @export
compare_scores <- function(scores, alpha = 0.10, h = NULL, benchmark = NULL, block_len = "auto",
                           n_boot = 5000, seed = 0) {
  core("compare_scores", arguments_here())
}
