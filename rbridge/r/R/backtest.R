#' Backtest forecasts against outcomes that lie strictly after them
#'
#' At origin `t` the outcome is `ground_truth_fn(first, last)`, with `first = t + 1 + purge_gap` and
#' `last = first + horizon - 1`. Rows count from 1 and both ends are included, so `returns[first:last, ]` has
#' `horizon` rows. What data a forecast function reads is up to it: [walk_forward()] closes that leak too.
#'
#' @param forecast_fns A named list of functions from an origin to one of the [forecasts], or one function,
#'   which is named `"model"`.
#' @param ground_truth_fn A function from `first` and `last` to the outcome.
#' @param origins Increasing row numbers: the last row that each forecast may know.
#' @param horizon The rows in each outcome's window.
#' @param purge_gap The rows left out between the origin and the window.
#' @param score_fn One of the package's [scores] or [losses], or any function from a forecast and an outcome
#'   to one number. Your own gets the very objects that your other functions returned.
#' @param severity_fn A function from an outcome to one number, kept for [asymmetric_weighted_mean()].
#' @param n_obs The rows in the data. With it, a window that runs past the end is refused before any work.
#' @param on_error `"raise"` stops with a [corrscore_error] that holds the result so far. `"skip"` drops that
#'   origin for all models, lists it in `skipped` and warns once.
#' @param progress `TRUE`, `FALSE`, or `"auto"` for a bar during long runs on a terminal.
#' @param n_jobs The processes that run the models: a number, -1 for one on each core that this session may use,
#'   `NULL` for the option `mc.cores`, or a socket cluster of your own. They are forks where
#'   [parallelly::supportsMulticore()] allows, and otherwise new sessions with a copy of your variables, options and
#'   packages. What they assign is lost. Scores, output, warnings, messages, errors and partial results are those
#'   of a serial run. So are random numbers: each origin has a stream of its own, which follows [set.seed()].
#' @return A list with `origins`, `scores` (a named list of vectors), `severity`, `horizon`, `purge_gap`,
#'   `skipped` (a data frame of `origin` and `reason`), `dates` (`NULL` unless the data had any) and
#'   `dm_horizon`, the `h` for the tests. See [results] for its methods.
#' @examplesIf corrscore_available()
#' returns <- diff(log(EuStockMarkets))
#' result <- backtest_zero_overlap(
#'   list(month = function(t) cor(returns[(t - 19):t, ]), year = function(t) cor(returns[(t - 249):t, ])),
#'   ground_truth_fn = function(first, last) cor(returns[first:last, ]),
#'   origins = seq(250, 1830, by = 20), horizon = 20, score_fn = squared_frobenius_loss
#' )
#' result
#' head(as.data.frame(result))
#' @export
backtest_zero_overlap <- function(forecast_fns, ground_truth_fn, origins, horizon, purge_gap = 0,
                                  score_fn = matrix_energy_score, severity_fn = NULL, n_obs = NULL,
                                  on_error = "raise", progress = "auto", n_jobs = 1) {
  arguments <- arguments_here()
  n_jobs <- as_jobs(n_jobs)
  fns <- if (is.function(forecast_fns)) list(model = forecast_fns) else forecast_fns
  # Other input is left for Python to refuse.
  is_own <- function(fn) is.function(fn) && !inherits(fn, c("python.builtin.object", deferred_classes))
  if (is.list(fns) && any(vapply(fns, is_own, NA)) && is.numeric(unlist(origins))) {
    rows <- as.vector(unlist(origins))
    own <- which(vapply(fns, is_own, NA))
    streams <- new_streams()
    runner <- new_runner(origin_task(fns[own], rows), rows, length(own), n_jobs, streams)
    on.exit({
      close_streams(streams)
      stop_runner(runner)
    })
    relay <- function(model) {
      function(origin) {
        on.exit(reread_generator())
        value_of(runner, findInterval(origin, rows), model)
      }
    }
    fns[own] <- lapply(seq_along(own), relay)
    arguments[["forecast_fns"]] <- fns
  }
  core("backtest_zero_overlap", arguments)
}

origin_task <- function(fns, rows) {
  force(fns)
  force(rows)
  function(position, model) fns[[model]](as.integer(rows[position]))
}

#' A mean that counts severe dates more
#'
#' Origins at or above the median severity get the weight `kappa`, and the rest 1. It is descriptive:
#' weighting by the outcome is not a proper score, and [threshold_weighted_energy_score()] is.
#'
#' @param values,severity A score and a severity for each origin.
#' @param kappa The weight of the severe half.
#' @return One number.
#' @examplesIf corrscore_available()
#' asymmetric_weighted_mean(c(1, 2, 3, 10), severity = c(0.1, 0.2, 0.7, 0.9), kappa = 3)
#' @export
asymmetric_weighted_mean <- function(values, severity, kappa = 1) {
  core("asymmetric_weighted_mean", arguments_here())
}
