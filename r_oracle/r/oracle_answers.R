# R's answer to each case. These functions get the very arguments that corrscore gets, and convert
# them here, so that no convention of the Python code can leak into the reference value.

# Two kinds of case differ from R on purpose; what dm.test said about them is kept beside the answer.
answer_dm <- function(loss_a, loss_b, h, varestimator, alternative) {
  run <- function(estimator) guarded("dm_test", list(loss_a, loss_b, h, estimator, alternative))
  said <- run(varestimator)
  if (!is.null(said$error)) {
    return(list(stopped = said$error))
  }
  if (said$value$h == h) {
    return(said$value[c("statistic", "p_value")])
  }
  c(run("bartlett")$value[c("statistic", "p_value")], list(statistic_at_h_1 = said$value$statistic))
}

answer_mcs <- function(scores, alpha, block_len, statistic, n_boot, seed, r_n_boot) {
  statistic <- c(range = "TR", max = "Tmax")[[statistic]]
  fit <- mcs_procedure(scores, alpha, r_n_boot, statistic, block_len, seed)
  stopifnot(fit$block_len == block_len)
  survivors <- names(scores)[unlist(fit$survivors)]
  # A sole survivor has no test left to pass.
  p <- if (length(survivors) > 1) fit$p_value else 1
  list(survivors = as.list(survivors), p_value = p, standard_error = sqrt(p * (1 - p) / r_n_boot))
}

answer_energy <- function(forecast, y, estimator = "standard", r_sampling = NULL) {
  score <- function(dat, w) es_sample(c(y), dat, w)
  score_forecast(forecast, score, entries = c, estimator, r_sampling)
}

# The diagonal is 1 on both sides, so R's lower bound on every entry leaves it alone.
answer_threshold <- function(forecast, y, threshold, estimator = "standard", r_sampling = NULL, ...) {
  score <- function(dat, w) scoringRules::twes_sample(c(y), dat, a = threshold, w = w)
  score_forecast(forecast, score, entries = c, estimator, r_sampling, bound = 1)
}

answer_variogram <- function(forecast, y, p, weights = NULL, estimator = "standard", diagonal = FALSE,
                             r_sampling = NULL) {
  entries <- function(m) m[lower.tri(m, diag = diagonal)]
  score_forecast(forecast, variogram_against(entries(y), weights, p), entries, estimator, r_sampling)
}

answer_geodesic <- function(forecast, y, p, weights = NULL, estimator = "standard", r_sampling = NULL, ...) {
  phi <- function(rho) sign(rho) * sqrt((log1p(abs(rho))^2 + log1p(-abs(rho))^2) / 2)
  entries <- function(m) m[lower.tri(m)]
  on_phi <- variogram_against(phi(entries(y)), weights, p)
  score_forecast(forecast, function(dat, w) on_phi(phi(dat), w), entries, estimator, r_sampling, bound = 1)
}

variogram_against <- function(y, weights, p) {
  # vs_sample refuses weights that are not symmetric. A sum over ordered pairs sees only this part.
  w_vs <- if (!is.null(weights)) (weights + t(weights)) / 2
  function(dat, w) vs_sample(y, dat, w, w_vs, p)
}

# `score(dat, w)` scores members in columns; `entries(m)` is the column for one matrix.
score_forecast <- function(forecast, score, entries, estimator, sampling, bound = Inf) {
  if (forecast$kind == "isotropic_gaussian_mixture") {
    return(sampled_score(forecast$components, score, entries, sampling, bound))
  }
  members <- switch(forecast$kind,
    point = list(forecast$Q),
    mixture = lapply(forecast$components, `[[`, 2),
    ensemble = forecast$draws
  )
  dat <- do.call(cbind, lapply(members, entries))
  value <- score(dat, if (forecast$kind == "mixture") vapply(forecast$components, `[[`, 0, 1))
  if (estimator == "fair") {
    # The bias of both scores is proportional to 1 / M, so the jackknife is exactly the fair estimator.
    m <- ncol(dat)
    without <- vapply(seq_len(m), function(i) score(dat[, -i, drop = FALSE], NULL), 0)
    value <- m * value - (m - 1) * mean(without)
  }
  list(value = value)
}

# The mean over independent batches of draws, and its standard error. Twice a batch's score, less the
# mean score of its two halves, has no bias.
sampled_score <- function(components, score, entries, sampling, bound) {
  probability <- vapply(components, `[[`, 0, 1)
  sigma <- vapply(components, `[[`, 0, 3)
  centres <- do.call(cbind, lapply(components, function(atom) entries(atom[[2]])))
  # Which free entry each row holds: a matrix and its mirror image share one draw, the diagonal has none.
  k <- nrow(components[[1]][[2]])
  free <- matrix(0, k, k)
  free[lower.tri(free)] <- seq_len(k * (k - 1) / 2)
  free <- entries(free + t(free))
  m <- sampling$draws
  half <- seq_len(m / 2)
  batch <- function(i) {
    atom <- findInterval(stats::runif(m), c(0, cumsum(probability)), all.inside = TRUE)
    centre <- centres[free > 0, atom, drop = FALSE]
    spread <- rep(sigma[atom], each = nrow(centre))
    u <- matrix(stats::runif(max(free) * m), ncol = m)[free[free > 0], , drop = FALSE]
    if (is.finite(bound)) {
      below <- stats::pnorm(-bound, centre, spread)
      u <- below + u * (stats::pnorm(bound, centre, spread) - below)
    }
    dat <- centres[, atom, drop = FALSE]
    dat[free > 0, ] <- centre + spread * stats::qnorm(u)
    2 * score(dat, NULL) - (score(dat[, half], NULL) + score(dat[, -half], NULL)) / 2
  }
  use_seed(sampling$seed)
  values <- vapply(seq_len(sampling$batches), batch, 0)
  list(value = mean(values), standard_error = stats::sd(values) / sqrt(length(values)))
}
