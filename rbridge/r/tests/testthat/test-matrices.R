needs_python()

assets <- c("Z\u00fcrich", "a b", "C")
f <- random_stack(3, 4, 1, assets)
y <- random_stack(3, 4, 2, assets)
expected <- sapply(1:4, function(t) norm(f[, , t] - y[, , t], "F"))

test_that("arrays, lists and lists of K x K x 1 arrays are the same stack", {
  slices <- lapply(1:4, function(t) f[, , t, drop = FALSE])
  for (forecast in list(f, unname(f), as_list(f), slices, point_forecast(f), lapply(slices, point_forecast))) {
    expect_equal(matrix_energy_score(forecast, y), expected)
    expect_equal(matrix_energy_score(forecast, as_list(y)), expected)
  }
  for (draws in list(as_list(f), slices, stats::setNames(slices, letters[1:4]))) {
    expect_equal(
      matrix_energy_score(ensemble_forecast(draws), y[, , 1]), matrix_energy_score(ensemble_forecast(f), y[, , 1])
    )
  }
})

test_that("a series of one date is one forecast", {
  one <- f[, , 1, drop = FALSE]
  for (forecast in list(one, list("2020-01-01" = one), point_forecast(one), as.data.frame(f[, , 1]))) {
    expect_equal(matrix_energy_score(forecast, y[, , 1]), expected[1])
    expect_equal(matrix_energy_score(forecast, y[, , 1, drop = FALSE]), expected[1])
  }
})

test_that("a large stack arrives whole, and is not changed", {
  big <- random_stack(6, 1000, 3)
  copy <- big + 0
  expect_equal(squared_frobenius_loss(big, big[, , 1000:1]), apply((big - big[, , 1000:1])^2, 3, sum))
  expect_identical(big, copy)
  big[2, 5, 998] <- NA
  expect_refused(squared_frobenius_loss(big, copy), "date 998, entry \\[2, 5\\]")
})

test_that("time is last, and never guessed", {
  expect_refused(matrix_energy_score(aperm(f, c(3, 1, 2)), y), "4 x 3 x 3.*aperm\\(x, c\\(2, 3, 1\\)\\)")
  expect_refused(matrix_energy_score(aperm(f[, , 1:3], c(3, 1, 2)), unname(y[, , 1:3])), "symmetric")
  expect_refused(matrix_energy_score(f, y[, , 1]), 'list\\(kind = "ensemble"')
})

test_that("assets are aligned by name, and dates are kept and checked", {
  expect_equal(matrix_energy_score(f[3:1, 3:1, ], y), expected)
  expect_equal(matrix_energy_score(f[, 3:1, ], y), expected)
  other <- f
  dimnames(other)[1:2] <- list(c("x", "a b", "C"))
  expect_refused(matrix_energy_score(other, y), "Z\u00fcrich")
  dimnames(y)[[3]] <- format(days[1:4])
  expect_named(matrix_energy_score(f, y), format(days[1:4]))
  expect_named(matrix_energy_score(f, stats::setNames(as_list(y), format(days[1:4]))), format(days[1:4]))
  expect_refused(matrix_energy_score(stats::setNames(as_list(f), format(days[2:5])), y), "is dated")
  expect_equal(cov_to_corr(y * 4), y)
  expect_equal(cov_to_corr(stats::setNames(as_list(y * 4), dimnames(y)[[3]])), y)
  expect_equal(cov_to_corr(cov(returns)[, 4:1]), cor(returns))
  expect_identical(dimnames(with_sampling_noise(f[, , 1], 5, n_draws = 3)$draws), list(assets, assets, NULL))
  expect_named(geodesic_transform(c(low = 0.1)), "low")
  expect_equal(dim(geodesic_transform(matrix(0.5, 2, 3))), c(2, 3))
})

test_that("integer, logical and Matrix matrices are numbers", {
  skip_if_not_installed("Matrix")
  for (identity in list(diag(1L, 3), diag(3) == 1, Matrix::Diagonal(3))) {
    expect_equal(matrix_energy_score(identity, y[, , 1]), norm(diag(3) - y[, , 1], "F"))
  }
})

test_that("a forecast may carry other things", {
  forecast <- c(point_forecast(f[, , 1]), list(fit = stats::lm(returns[, 1] ~ 1)))
  expect_equal(matrix_energy_score(forecast, y[, , 1]), expected[1])
  expect_warning(matrix_energy_score(c(ensemble_forecast(f), list(weights = 1:4)), y[, , 1]), "'weights'")
  expect_refused(matrix_energy_score(list(kind = "point", f[, , 1]), y[, , 1]), "no name for item 2")
})

test_that("the parts of a component are found by name", {
  kind <- "isotropic_gaussian_mixture"
  by_name <- list(kind = kind, components = list(list(sigma = 0.2, Q = f[, , 1], p = c(w = 1))))
  expect_equal(
    matrix_energy_score(by_name, y[, , 1]), matrix_energy_score(isotropic_forecast(1, f[, , 1], 0.2), y[, , 1])
  )
  expect_refused(mixture_forecast(1, f), "probabilities has length 1")
})

test_that("set.seed() holds, and R's generator moves only where something is drawn", {
  noisy <- function() with_sampling_noise(f[, , 1], 5, n_draws = 3)
  sampled <- function() matrix_geodesic_variogram_score(isotropic_forecast(1, f[, , 1], 0.01), y[, , 1])
  boot <- function() circular_block_bootstrap(random_losses()[, 1], random_losses()[, 2], 5, 100)
  kept <- function() model_confidence_set(random_losses())
  for (draw in list(noisy, sampled, boot, kept)) {
    expect_identical(withr::with_seed(1, draw()), withr::with_seed(1, draw()))
    expect_false(identical(withr::with_seed(1, draw()), withr::with_seed(2, draw())))
  }
  withr::local_seed(1)
  state <- .Random.seed # nolint: object_name_linter.
  matrix_variogram_score(f, y)
  matrix_geodesic_variogram_score(f, y)
  with_sampling_noise(f[, , 1], 5, seed = 1)
  expect_identical(.Random.seed, state)
})

test_that("a large stack gives the numbers and errors of a small one, and is left as it was", {
  forecast <- random_stack(20, 100, seed = 1)
  y <- random_stack(20, 100, seed = 2)
  for (rounding in c(0, 1e-9)) {
    y[2, 1, 90] <- y[2, 1, 90] + rounding
    before <- y + 0
    by_hand <- apply((forecast - (y + aperm(y, c(2, 1, 3))) / 2)^2, 3, sum)
    expect_equal(squared_frobenius_loss(forecast, y), by_hand, tolerance = 1e-13)
    expect_identical(y, before)
  }
  y[2, 1, 90] <- NA
  expect_refused(squared_frobenius_loss(forecast, y), "date 90, entry \\[2, 1\\]")
})
