#' corrscore: judge correlation and covariance forecasts
#'
#' Start with [walk_forward()] if you have returns and models, or with [evaluate_forecasts()] if you have
#' forecasts and outcomes. The result answers three questions:
#'
#' * Which forecast is best? Print it, or call [compare()] or [leaderboard()]. [breakdown()] says why.
#' * Is its risk right? [calibration()], [portfolios()], [value_at_risk()] and [performance()].
#' * When does that change? [compare_by()] and [monitor()].
#'
#' The numbers come from the project's Python library: see [install_corrscore()]. `vignette("corrscore")` works
#' through real data.
#'
#' * Forecasts: [forecasts], [stored()], [from_vech()], [with_sampling_noise()], [cov_to_corr()]
#' * Models and data: [refitted()], [by_horizon()], [realized_series()]
#' * Scores: [scores], [losses][mean_losses], [score_with()]
#' * Backtests: [backtest_zero_overlap()], [check_lookahead()], [asymmetric_weighted_mean()]
#' * Studies: [subset()][subset.corrscore_evaluation], [tuned()], [save_evaluation()]
#' * Tests: [compare_scores()], [model_confidence_set()], [diebold_mariano()],
#'   [circular_block_bootstrap()], [giacomini_white()], [fluctuation_test()]
#' * Output: [results], [notes()], [tidiers], [plots], [to_html()], [corrscore_error]
#'
#' @name corrscore-package
#' @aliases corrscore
#' @keywords internal
NULL
