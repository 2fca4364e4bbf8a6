#' corrscore: which correlation or covariance forecast is really better?
#'
#' Start with [walk_forward()] if you have returns and models, or with [evaluate_forecasts()] if you have
#' forecasts. The numbers come from the project's Python library: see [install_corrscore()].
#'
#' * Forecasts: [forecasts], [with_sampling_noise()], [cov_to_corr()]
#' * Scores: [scores], [losses]
#' * Backtests: [backtest_zero_overlap()], [check_lookahead()], [asymmetric_weighted_mean()]
#' * Verdicts: [compare_scores()], [model_confidence_set()], [diebold_mariano()],
#'   [circular_block_bootstrap()], [giacomini_white()], [fluctuation_test()]
#' * Output: [results], [plots], [to_html()], [corrscore_error]
#'
#' @name corrscore-package
#' @aliases corrscore
#' @keywords internal
NULL
