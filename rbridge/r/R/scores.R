#' Proper scores for matrix forecasts
#'
#' Lower is better. With X and X' drawn from the forecast:
#'
#' * `matrix_energy_score()` is E||X - y|| - E||X - X'|| / 2, in the Frobenius norm of the whole matrix.
#' * `matrix_variogram_score()` sums w_ij (|y_i - y_j|^p - E|X_i - X_j|^p)^2 over the ordered pairs of free
#'   entries, as `scoringRules::vs_sample()` does. It is blind to a shift common to all entries.
#' * `matrix_geodesic_variogram_score()` is the variogram score of [geodesic_transform()] of the entries, for
#'   correlations only.
#' * `threshold_weighted_energy_score()` is the energy score after every correlation, in forecast and outcome,
#'   becomes `max(rho, threshold)`. It is the proper way to stress crises.
#'
#' @param forecast A K x K matrix or another of the [forecasts]. Against T outcomes, T forecasts: a list of
#'   them, a K x K x T array, or a forecast whose `Q` is K x K x T or whose `draws` is K x K x M x T.
#' @param y The outcome: a K x K matrix, or T of them as a K x K x T array or a list. Time is always last.
#' @param estimator `"standard"`, or `"fair"`, which removes the bias that favours large ensembles.
#' @param p The variogram's order, above 0.
#' @param weights A d x d matrix of non-negative weights for the pairs of the d = K (K - 1) / 2 free entries,
#'   which are in the order of `m[lower.tri(m)]`.
#' @param n_samples,random_state The number of draws and the seed, which only the geodesic and threshold
#'   scores of an isotropic forecast use. `NULL` takes the seed from R's generator.
#' @param diagonal `TRUE` adds the variances as entries, in the order of `m[lower.tri(m, diag = TRUE)]`.
#'   `NULL` leaves them out, with a warning when the matrices are covariances.
#' @param max_pairs Score at most this many pairs, a fixed subset scaled up to the whole sum. The score stays
#'   proper, and its cost stops growing with K. `NULL` scores all.
#' @param threshold The correlation below which differences do not count.
#' @return One score, or T scores with the names of `y`'s dates.
#' @seealso [score_with()] sets these options for a backtest.
#' @references Gneiting and Raftery (2007), Strictly proper scoring rules, prediction, and estimation.
#'
#'   Scheuerer and Hamill (2015), Variogram-based proper scoring rules for probabilistic forecasts of
#'   multivariate quantities.
#' @examplesIf corrscore_available()
#' returns <- diff(log(EuStockMarkets))
#' y <- cor(returns[251:270, ])
#' past <- list(cor(returns[1:125, ]), cor(returns[126:250, ]))
#' matrix_energy_score(past[[2]], y)
#' matrix_variogram_score(mixture_forecast(c(0.3, 0.7), past), y)
#' matrix_geodesic_variogram_score(ensemble_forecast(past), y, estimator = "fair")
#' threshold_weighted_energy_score(ensemble_forecast(past), y, threshold = 0.6)
#' @name scores
NULL

#' @rdname scores
#' @export
matrix_energy_score <- function(forecast, y, estimator = "standard") {
  core("matrix_energy_score", arguments_here())
}

#' @rdname scores
#' @export
matrix_variogram_score <- function(forecast, y, p = 0.5, weights = NULL, n_samples = 500, random_state = NULL,
                                   estimator = "standard", diagonal = NULL, max_pairs = NULL) {
  core("matrix_variogram_score", arguments_here())
}

#' @rdname scores
#' @export
matrix_geodesic_variogram_score <- function(forecast, y, p = 0.5, # nolint: object_length_linter.
                                            weights = NULL, n_samples = 500, random_state = NULL,
                                            estimator = "standard", max_pairs = NULL) {
  core("matrix_geodesic_variogram_score", arguments_here())
}

#' @rdname scores
#' @export
threshold_weighted_energy_score <- function(forecast, y, threshold, # nolint: object_length_linter.
                                            estimator = "standard", n_samples = 500, random_state = NULL) {
  core("threshold_weighted_energy_score", arguments_here())
}

#' Fix the options of a score
#'
#' In a backtest the result still counts as the package's own score: it runs in Python, and takes sampling noise.
#' A function of your own that calls the score does neither.
#'
#' @param score One of the package's [scores] or [losses][mean_losses].
#' @param ... Its options, by name.
#' @return A function from a forecast and an outcome to a number.
#' @examplesIf corrscore_available()
#' crisis <- score_with(threshold_weighted_energy_score, threshold = 0.6)
#' returns <- diff(log(EuStockMarkets))[1:600, ]
#' summary(walk_forward(returns, cor, horizon = 20, window = 250, scores = crisis, sampling_noise = TRUE))
#' @export
score_with <- function(score, ...) {
  options <- list(...)
  own <- is.function(score) && identical(environment(score), environment(score_with))
  if (!own || !identical(names(formals(score))[1:2], c("forecast", "y"))) {
    refuse("score is not one of the package's scores. Pass the function itself, such as matrix_variogram_score.")
  }
  require_options(options, names(formals(score))[-(1:2)], "that score")
  fixed <- function(forecast, y) score(forecast, y, ...)
  structure(fixed, score = score, options = options, class = c("corrscore_score", "function"))
}

#' @export
print.corrscore_score <- function(x, ...) {
  cat(exported_name(attr(x, "score")), "with the options", toString(names(attr(x, "options"))), "\n")
  invisible(x)
}

#' Losses of a forecast's mean
#'
#' Lower is better. With H the mean of the forecast:
#'
#' * `squared_frobenius_loss()` is ||H - y||^2.
#' * `qlike_loss()` is log det H + tr(H^-1 y), where `y` may be singular.
#' * `stein_loss()` is that minus log det y + K, where `y` must be positive definite.
#' * `qlike_volatility_loss()` is the part of QLIKE that judges each variance alone, and
#'   `qlike_correlation_loss()` is the rest.
#' * `min_variance_loss()` is w'yw, the realized variance of H's minimum-variance portfolio w.
#'
#' The last three invert H, and name a forecast that is not positive definite.
#'
#' @inheritParams scores
#' @inherit scores return
#' @references Laurent, Rombouts and Violante (2013), On loss functions and ranking forecasting performances
#'   of multivariate volatility models.
#' @examplesIf corrscore_available()
#' returns <- 100 * diff(log(EuStockMarkets))
#' forecast <- cov(returns[1:250, ])
#' y <- cov(returns[251:270, ])
#' squared_frobenius_loss(forecast, y)
#' qlike_loss(forecast, y)
#' stein_loss(forecast, y)
#' min_variance_loss(forecast, y)
#' @name mean_losses
NULL

#' @rdname mean_losses
#' @export
squared_frobenius_loss <- function(forecast, y) {
  core("squared_frobenius_loss", arguments_here())
}

#' @rdname mean_losses
#' @export
qlike_loss <- function(forecast, y) {
  core("qlike_loss", arguments_here())
}

#' @rdname mean_losses
#' @export
qlike_volatility_loss <- function(forecast, y) {
  core("qlike_volatility_loss", arguments_here())
}

#' @rdname mean_losses
#' @export
qlike_correlation_loss <- function(forecast, y) {
  core("qlike_correlation_loss", arguments_here())
}

#' @rdname mean_losses
#' @export
stein_loss <- function(forecast, y) {
  core("stein_loss", arguments_here())
}

#' @rdname mean_losses
#' @export
min_variance_loss <- function(forecast, y) {
  core("min_variance_loss", arguments_here())
}

#' Add the noise of a short window to a forecast
#'
#' A realized matrix is a noisy estimate, so a proper score rewards a forecast of that estimate, not of the
#' true matrix. This gives the sample matrices that `n_obs` rows would show if the forecast were true.
#'
#' @param forecast A K x K matrix or another of the [forecasts].
#' @param n_obs The rows in the window from which the outcome is computed.
#' @param target `"correlation"` or `"covariance"`.
#' @param demean Whether the outcome subtracts the window's mean.
#' @param df `NULL` for Gaussian rows, or the degrees of freedom of Student-t rows with the same covariance.
#' @param n_draws The size of the ensemble.
#' @param seed A whole number. `NULL` takes it from R's generator, so that [set.seed()] holds.
#' @return An ensemble forecast, whose `draws` is a K x K x `n_draws` array.
#' @examplesIf corrscore_available()
#' returns <- diff(log(EuStockMarkets))
#' noisy <- with_sampling_noise(cor(returns[1:250, ]), n_obs = 20, seed = 1)
#' dim(noisy$draws)
#' matrix_variogram_score(noisy, cor(returns[251:270, ]), estimator = "fair")
#' @export
with_sampling_noise <- function(forecast, n_obs, target = "correlation", demean = TRUE, df = NULL,
                                n_draws = 500, seed = NULL) {
  core("with_sampling_noise", arguments_here())
}

#' Correlations from covariances, and their geodesic scale
#'
#' `cov_to_corr()` divides each entry by its two standard deviations. `geodesic_transform()` stretches
#' correlations near -1 and 1, and is what [matrix_geodesic_variogram_score()] applies to the entries.
#'
#' @param cov A K x K covariance matrix, a K x K x T array or a list of matrices.
#' @param rho Correlations strictly between -1 and 1, in a vector or array of any shape.
#' @return An array of the same shape, with the same names. A list of matrices gives a K x K x T array.
#' @examplesIf corrscore_available()
#' cov_to_corr(cov(diff(log(EuStockMarkets))))
#' geodesic_transform(c(low = 0.1, high = 0.9, extreme = 0.99))
#' @export
cov_to_corr <- function(cov) {
  core("cov_to_corr", arguments_here())
}

#' @rdname cov_to_corr
#' @export
geodesic_transform <- function(rho) {
  core("geodesic_transform", arguments_here())
}
