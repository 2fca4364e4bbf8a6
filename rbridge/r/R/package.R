#' corrscore: judge correlation and covariance forecasts
#'
#' Start with [walk_forward()] if you have returns and models, or with [evaluate_forecasts()] if you have
#' forecasts and outcomes. The result answers three questions:
#'
#' * Which forecast is best? Print it, or call [compare()].
#' * Is its risk right? [calibration()] and [portfolios()].
#' * When does that change? [compare_by()].
#'
#' The numbers come from the project's Python library: see [install_corrscore()]. `vignette("corrscore")` works
#' through real data.
#'
#' * Forecasts: [forecasts], [stored()], [from_vech()], [with_sampling_noise()], [cov_to_corr()]
#' * Models and data: [refitted()], [by_horizon()], [realized_series()]
#' * Scores: [scores], [losses][mean_losses], [score_with()]
#' * Backtests: [backtest_zero_overlap()], [check_lookahead()], [asymmetric_weighted_mean()]
#' * Tests: [compare_scores()], [model_confidence_set()], [diebold_mariano()],
#'   [circular_block_bootstrap()], [giacomini_white()], [fluctuation_test()]
#' * Output: [results], [plots], [to_html()], [save_evaluation()], [corrscore_error]
#'
#' @name corrscore-package
#' @aliases corrscore
#' @keywords internal
NULL
