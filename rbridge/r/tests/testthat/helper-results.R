# One result of each kind, under the name of that kind. They are computed once.
rivals <- list(a = cov, b = function(history) cov(utils::tail(history, 20)), "c [1]*" = function(x) 9 * cov(x))
run_rivals <- function(x = data.frame(date = days, short), horizon = 5, scores = c("qlike", "energy"), ...) {
  walk_forward(x, rivals, horizon, 60, target = "covariance", scores = scores, ...)
}

every_result <- local({
  results <- NULL
  function() {
    if (is.null(results)) results <<- computed_results()
    results
  }
})

computed_results <- function(losses = random_losses(), rows = short[1:9, ]) {
  evaluation <- run_rivals(breakdown = TRUE, sampling_noise = TRUE, n_draws = 20)
  list(
    evaluation = evaluation,
    horizons = run_rivals(horizon = c(5, 10)),
    backtest = evaluation$qlike,
    comparison = compare(evaluation),
    groups = compare_by(evaluation, "year"),
    calibration = calibration(evaluation),
    value_at_risk = value_at_risk(evaluation, 0.9),
    performance = performance(evaluation, rows_per_year = 180),
    monitor = monitor(evaluation, benchmark = "c [1]*"),
    breakdown = breakdown(evaluation),
    confidence_set = model_confidence_set(losses, seed = 1),
    bootstrap = circular_block_bootstrap(losses[, 1], losses[, 2], c(3, 8), 200, seed = 1),
    diebold_mariano = diebold_mariano(losses[, 1], losses[, 2]),
    fluctuation = fluctuation_test(losses[, 1], losses[, 2]),
    giacomini_white = giacomini_white(losses[, 1], losses[, 2]),
    lookahead = check_lookahead(function(x) rep(list(diag(2)), nrow(x)), rows)
  )
}
