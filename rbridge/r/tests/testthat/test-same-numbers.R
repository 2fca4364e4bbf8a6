needs_python()

# T = K, so that a stack read along the wrong axis would still have a valid shape.
f <- random_stack(5, 5, 1)
y <- random_stack(5, 5, 2)
losses <- random_losses()
scores <- c(
  "matrix_energy_score", "matrix_variogram_score", "matrix_geodesic_variogram_score",
  "squared_frobenius_loss", "qlike_loss", "stein_loss", "min_variance_loss"
)

test_that("every score agrees with Python for every kind, and on a stack with T = K", {
  draws <- array(random_stack(5, 25, 3), c(5, 5, 5, 5))
  for (name in scores) {
    score <- get(name)
    python <- function(code, ...) in_python(sprintf("cs.%s(%s)", name, code), f = f, y = y, ...)
    expect_same(score(f, y), python("f, y"))
    expect_same(score(ensemble_forecast(f), y[, , 2]), python("{'kind': 'ensemble', 'draws': f}, y[1]"))
    expect_same(
      score(ensemble_forecast(draws), y),
      python("{'kind': 'ensemble', 'draws': d.reshape(5, 5, 5, 5)}, y", d = as.vector(draws))
    )
    expect_same(
      score(mixture_forecast(c(0.7, 0.3), f[, , 1:2]), y[, , 1]),
      python("{'kind': 'mixture', 'components': [(0.7, f[0]), (0.3, f[1])]}, y[0]")
    )
  }
})

test_that("the known values hold", {
  a <- from_entries(c(0.3, 0.1, -0.2, 0.5, 0.05, 0.4))
  b <- from_entries(c(0.8, 0.7, 0.6, 0.75, 0.65, 0.9))
  y <- from_entries(c(0.45, 0.2, 0.15, 0.62, 0.33, 0.58))
  isotropic <- isotropic_forecast(c(0.7, 0.3), list(a, b), c(0.05, 0.1))
  expect_equal(matrix_energy_score(isotropic, y), 0.4289246591751, tolerance = 1e-11)
  expect_equal(matrix_variogram_score(isotropic, y), 0.3060051007013, tolerance = 1e-11)
  expect_equal(matrix_energy_score(ensemble_forecast(list(a, b, diag(4))), y, "fair"), 0.2343104210387)
})

test_that("pair weights at K = 5 are in the order of lower.tri", {
  weights <- matrix(seq_len(100), 10)
  weights[lower.tri(weights)] <- 0
  gaps <- function(m) sqrt(abs(outer(m[lower.tri(m)], m[lower.tri(m)], "-")))
  score <- matrix_variogram_score(f[, , 1], y[, , 1], weights = weights)
  expect_equal(score, sum(weights * (gaps(f[, , 1]) - gaps(y[, , 1]))^2))
  expect_same(score, in_python("cs.matrix_variogram_score(f[0], y[0], weights=w)", f = f, y = y, w = weights))
})

test_that("the seeded functions of matrices agree", {
  expect_same(
    with_sampling_noise(f[, , 1], 10, df = 6, n_draws = 5, seed = 3)$draws,
    in_python("cs.with_sampling_noise(f[0], 10, df=6, n_draws=5, seed=3)['draws']", f = f)
  )
  expect_same(
    matrix_geodesic_variogram_score(isotropic_forecast(1, f[, , 1], 0.01), y[, , 1], 1, NULL, 50, 4),
    in_python(
      "cs.matrix_geodesic_variogram_score(
        {'kind': 'isotropic_gaussian_mixture', 'components': [(1, f[0], 0.01)]}, y[0], 1, None, 50, 4)",
      f = f, y = y
    )
  )
})

test_that("the transforms agree", {
  expect_same(cov_to_corr(f + 1), in_python("cs.cov_to_corr(f + 1)", f = f))
  expect_same(geodesic_transform(f / 2), in_python("cs.geodesic_transform(f / 2)", f = f))
})

test_that("the tests of significance agree", {
  python <- function(code, fields) {
    in_python(sprintf("(lambda r: np.hstack([%s]))(cs.%s)", fields, code), x = losses, a = a, b = b)
  }
  a <- losses[, "a"]
  b <- losses[, "b"]
  test <- diebold_mariano(a, b, h = 3, "ewc", "less")
  expect_same(
    list(test$statistic, test$p.value, confidence_interval(test, 0.8)),
    python("diebold_mariano(a, b, 3, 'ewc', alternative='less')", "r.statistic, r.p_value, r.confidence_interval(.8)")
  )
  expect_same(
    circular_block_bootstrap(a, b, c(3, 5), 300, seed = 1, 0.9)[["5"]][c("ci_lo", "ci_hi", "p_value")],
    python("circular_block_bootstrap(a, b, [3, 5], 300, 1, confidence_level=.9)[5]", "r.ci_lo, r.ci_hi, r.p_value")
  )
  expect_same(
    giacomini_white(a, b, losses[, 2:3], h = 2)[c("statistic", "p.value", "df")],
    python("giacomini_white(a, b, x[:, 1:], 2)", "r.statistic, r.p_value, r.df")
  )
  expect_same(fluctuation_test(a, b, 0.5, 2)$statistics, python("fluctuation_test(a, b, .5, 2)", "r.statistics"))
  expect_same(
    model_confidence_set(losses, seed = 2, statistic = "max")$pvalues[colnames(losses)],
    python("model_confidence_set(x, seed=2, statistic='max')", "r.pvalues[m] for m in range(3)")
  )
  expect_same(
    compare_scores(losses, benchmark = "b", n_boot = 500)$table,
    python("compare_scores(x, benchmark=1, n_boot=500)", "r.table.to_numpy(float).T.ravel()")
  )
  expect_same(asymmetric_weighted_mean(a, b, 3), python("asymmetric_weighted_mean(a, b, 3)", "r"))
})

test_that("the backtests agree", {
  result <- backtest_zero_overlap(
    function(t) cor(short[(t - 19):t, ]), function(first, last) cor(short[first:last, ]),
    c(20, 30, 45), 10, 2, qlike_loss
  )
  expect_same(result$scores, in_python(
    "cs.backtest_zero_overlap(lambda t: np.corrcoef(x[t - 19:t + 1].T), lambda a, b: np.corrcoef(x[a:b].T),
      [19, 29, 44], 10, 2, cs.qlike_loss).scores['model']",
    x = short
  ))
  # The noise follows the assets' names, and so Python gets them too.
  evaluation <- walk_forward(short, cor, 40, 60, purge_gap = 1, scores = "energy", sampling_noise = TRUE, seed = 5)
  expect_equal(evaluation$energy$scores$model, in_python(
    "cs.walk_forward(__import__('pandas').DataFrame(x, columns=['DAX', 'SMI', 'CAC', 'FTSE']),
      lambda h: h.corr(), 40, window=60, purge_gap=1, scores='energy',
      sampling_noise=True, seed=5)['energy'].scores['model']",
    x = short
  ), tolerance = 1e-10)
  expect_same(
    evaluate_forecasts(list(m = f), y, "stein")$stein$scores,
    in_python("cs.evaluate_forecasts({'m': f}, y, scores='stein')['stein'].scores['m']", f = f, y = y)
  )
  leaky <- function(x) lapply(seq_len(nrow(x)), function(t) diag(2) * x[min(t + (t > 6), nrow(x)), 1]^2)
  expect_equal(check_lookahead(leaky, short[1:20, ])$first_leak, 1 + in_python(
    "cs.check_lookahead(lambda r: [np.eye(2) * r[min(t + (t > 5), len(r) - 1), 0] ** 2 for t in range(len(r))],
      x).first_leak",
    x = short[1:20, ]
  ))
})
