#' Forecasts of each kind
#'
#' A forecast is a K x K matrix, or a list with a `kind`. These functions build the six kinds. They check
#' nothing about the matrices: the score that receives the forecast does.
#'
#' Several matrices are a K x K x M array, always with the matrices along the last axis, or a list of
#' matrices or of K x K x 1 arrays. Matrices with `dimnames` are aligned by asset name.
#'
#' @param Q A K x K matrix.
#' @param probabilities The probability of each of the `matrices`.
#' @param matrices The atoms of the mixture.
#' @param sigma For each atom, or for all, the standard deviation of the Gaussian scatter of its free entries.
#' @param draws Equally likely matrices. A K x K x M x T array holds an ensemble for each of T dates.
#' @param loadings,factor_covariance,specific_variance The K x f matrix B, the f x f matrix F and the K
#'   variances d of the point forecast B F B' + diag(d). Names align assets and factors, and F may be singular.
#'   [walk_forward()] scores it without forming a K x K matrix, except for the Stein and variogram scores.
#' @param steps A forecast for each of the next rows: a K x K x steps array, a K x K x M x steps array of M simulated
#'   paths, or a list of matrices or ensembles. [walk_forward()] scores the mean of the steps that fall in the outcome,
#'   by position. rmgarch's forecasts of several steps and tsmarch's predictions are paths as they are.
#' @return A plain list with `kind` and `Q`, `components`, `draws`, `steps` or the three parts of a factor model, which
#'   you may also write by hand. A component is `list(p, Q)`, or `list(p, Q, sigma)`.
#' @examples
#' calm <- matrix(c(1, 0.2, 0.2, 1), 2)
#' crisis <- matrix(c(1, 0.8, 0.8, 1), 2)
#' str(point_forecast(calm))
#' str(mixture_forecast(c(0.7, 0.3), list(calm, crisis)))
#' str(isotropic_forecast(c(0.7, 0.3), list(calm, crisis), sigma = 0.05))
#' str(ensemble_forecast(list(calm, crisis)))
#' str(path_forecast(list(crisis, calm)))
#' str(factor_forecast(cbind(market = c(a = 0.9, b = 1.1)), 1e-4, c(a = 2e-4, b = 3e-4)))
#' @name forecasts
NULL

#' @rdname forecasts
#' @export
point_forecast <- function(Q) { # nolint: object_name_linter.
  list(kind = "point", Q = Q)
}

#' @rdname forecasts
#' @export
mixture_forecast <- function(probabilities, matrices) {
  list(kind = "mixture", components = components(matrices, list(probabilities = probabilities)))
}

#' @rdname forecasts
#' @export
isotropic_forecast <- function(probabilities, matrices, sigma) {
  if (length(sigma) == 1) {
    sigma <- rep(sigma, length(probabilities))
  }
  parts <- components(matrices, list(probabilities = probabilities, sigma = sigma))
  list(kind = "isotropic_gaussian_mixture", components = parts)
}

#' @rdname forecasts
#' @export
ensemble_forecast <- function(draws) {
  list(kind = "ensemble", draws = draws)
}

#' @rdname forecasts
#' @export
path_forecast <- function(steps) {
  list(kind = "path", steps = steps)
}

#' @rdname forecasts
#' @export
factor_forecast <- function(loadings, factor_covariance, specific_variance) {
  list(
    kind = "factor", loadings = loadings, factor_covariance = factor_covariance, specific_variance = specific_variance
  )
}

components <- function(matrices, numbers) {
  if (length(dim(matrices)) == 3) {
    matrices <- lapply(seq_len(dim(matrices)[3]), function(i) matrices[, , i, drop = FALSE])
  } else if (!is.list(matrices) || is.data.frame(matrices)) {
    matrices <- list(matrices)
  }
  for (name in names(numbers)[lengths(numbers) != length(matrices)]) {
    refuse(sprintf(
      "%s has length %d, but the number of matrices is %d. Give one for each matrix.",
      name, length(numbers[[name]]), length(matrices)
    ))
  }
  lapply(seq_along(matrices), function(i) {
    values <- unname(lapply(numbers, `[[`, i))
    c(values[1], list(matrices[[i]]), values[-1])
  })
}
