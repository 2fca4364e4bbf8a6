# The Python module alone, on reticulate's own conversions.
needs_python()
expect_true(corrscore_available())
converts <- tryCatch(is.matrix(reticulate::py_to_r(reticulate::r_to_py(diag(2)))), error = function(e) FALSE)
skip_if(!converts && !nzchar(Sys.getenv("CORRSCORE_REQUIRE_BARE")), "this reticulate needs NumPy 1 for matrices")

rb <- reticulate::import("rbridge")
f <- random_stack(5, 5, 1)
y <- random_stack(5, 5, 2)
losses <- random_losses()
a <- losses[, 1]
b <- losses[, 2]

test_that("matrices, stacks and forecasts give the package's numbers", {
  expect_equal(rb$matrix_energy_score(f, y), matrix_energy_score(f, y))
  expect_equal(rb$qlike_loss(as_list(f), y), qlike_loss(f, y))
  weights <- matrix(1:100, 10)
  mixture <- isotropic_forecast(c(0.4, 0.6), f[, , 1:2], 0.1)
  expect_equal(
    rb$matrix_variogram_score(mixture, y[, , 1], 1, weights), matrix_variogram_score(mixture, y[, , 1], 1, weights)
  )
  expect_equal(
    rb$matrix_energy_score(rb$with_sampling_noise(f[, , 1], 9, n_draws = 5, seed = 1), y[, , 1]),
    matrix_energy_score(with_sampling_noise(f[, , 1], 9, n_draws = 5, seed = 1), y[, , 1])
  )
  expect_equal(do.call(rbind, rb$cov_to_corr(4 * f[, , 1])), f[, , 1])
})

test_that("tests take whole numbers without L, and return plain lists", {
  test <- rb$diebold_mariano(a, b, h = 10)
  expect_equal(test$p_value, diebold_mariano(a, b, h = 10)$p.value)
  expect_equal(rb$confidence_interval(test, 0.5), confidence_interval(diebold_mariano(a, b, h = 10), 0.5))
  expect_equal(
    rb$circular_block_bootstrap(a, b, 5, seed = 1)[["5"]]$ci_lo, circular_block_bootstrap(a, b, 5, seed = 1)[[1]]$ci_lo
  )
  for (table in list(as.data.frame(losses), list(a = a, b = b, c = losses[, 3]))) {
    pvalues <- unlist(rb$model_confidence_set(table, seed = 1)$pvalues)
    expect_equal(pvalues, model_confidence_set(table, seed = 1)$pvalues)
  }
  expect_equal(as.data.frame(rb$compare_scores(losses)$table)$p_holm, compare_scores(losses)$table$p_holm)
})

test_that("R functions drive the backtests, and results go back in", {
  fns <- lapply(models, function(model) function(t) model(short[(t - 59):t, ]))
  truth <- function(first, last) cor(short[first:last, ])
  result <- rb$backtest_zero_overlap(fns, truth, seq(60, 280, 20), 20, score_fn = rb$qlike_loss)
  native <- walk_forward(short, models, 20, 60, scores = "qlike")
  expect_equal(result$scores, native$qlike$scores)
  expect_equal(result$origins, native$qlike$origins)
  expect_equal(rb$compare_scores(result)$table$p_value, compare(native)$table$p_value)
  for (x in list(short, as.data.frame(short))) {
    evaluation <- rb$walk_forward(x, models, 20, 60, scores = "qlike")
    expect_equal(evaluation$results$qlike$scores, result$scores)
    expect_equal(rb$compare(evaluation, alpha = 0.2)$survivors, compare(native, alpha = 0.2)$survivors)
  }
  file <- withr::local_tempfile()
  rb$to_html(evaluation, file)
  expect_match(readLines(file, warn = FALSE), "month", all = FALSE)
  expect_equal(rb$evaluate_forecasts(list(m = f), y)$results$energy$scores$m, matrix_energy_score(f, y))
  expect_equal(rb$check_lookahead(function(x) rep(list(cov(x)), nrow(x)), short[1:20, ])$first_leak, 1)
})

test_that("a universe, stored forecasts and diagnostics give the package's numbers", {
  members <- matrix(TRUE, 300, 4)
  members[1:100, 2] <- FALSE
  made <- stats::setNames(lapply(60:290, function(t) unname(cov(short[t - 29:0, ]))), 60:290)
  run <- function(walk_forward, stored) {
    fns <- list(live = cov, kept = stored(made, "origin"))
    walk_forward(unname(short), fns, 20, 60, target = "covariance", universe = members, diagnostics = TRUE)
  }
  theirs <- run(rb$walk_forward, rb$stored)
  native <- run(walk_forward, stored)
  expect_equal(theirs$n_assets, native$n_assets)
  expect_equal(rb$calibration(theirs)$table$ratio, calibration(native)$table$ratio)
  expect_equal(rb$between(theirs, 100, 140)$results$energy$origins, c(100, 120, 140))
})

test_that("NA and failures are errors, and R carries on", {
  expect_error(rb$diebold_mariano(c(1L, NA, 3L), 1:3), "missing value .* at position 2")
  expect_error(rb$matrix_energy_score(matrix(c(1L, NA, NA, 1L), 2), diag(2)), "missing value")
  expect_error(rb$model_confidence_set(data.frame(a = c(1L, NA, 3L), b = 1:3)), "missing value")
  expect_error(rb$diebold_mariano(c(NA, NA, NA), 1:3), "logical")
  expect_error(rb$diebold_mariano(a, b, h = NA_integer_), "h is NA")
  expect_error(rb$diebold_mariano(a, b, h = 2.5), "whole number")
  expect_error(rb$matrix_energy_score(list(Q = diag(2)), diag(2)), "no 'kind'")
  expect_error(
    rb$backtest_zero_overlap(list(m = function(t) stop("boom")), function(first, last) diag(2), 7, 1),
    "Model 'm' failed at origin 7.*boom"
  )
  expect_equal(rb$matrix_energy_score(diag(2), diag(2)), 0)
})
