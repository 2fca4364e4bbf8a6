# What R adds to a call of the energy score, for large arrays and for a small one. Each pair is run in turn, and its
# answers are compared. Run it with `make bench-r`.
library(corrscore)

race <- function(title, contenders, calls = 1) {
  answers <- lapply(contenders, function(run) run())
  for (answer in answers) stopifnot(isTRUE(all.equal(answer, answers[[1]], tolerance = 1e-10)))
  seconds <- function(run) system.time(for (i in seq_len(calls)) run())[["elapsed"]] / calls
  medians <- apply(replicate(7, vapply(contenders, seconds, 0)), 1, median)
  times <- toString(sprintf("%s %.3g ms", names(medians), 1000 * medians))
  cat(sprintf("%s (median of 7): %s; ratio %.2g\n", title, times, medians[1] / medians[2]))
}

stopifnot(corrscore_available())
python <- reticulate::py_run_string("
import corrscore, numpy
def stack(data, size):
    return numpy.frombuffer(data).reshape(-1, size, size)
def ensemble(draws, y, size):
    return corrscore.matrix_energy_score({'kind': 'ensemble', 'draws': stack(draws, size)}, stack(y, size)[0])
def prepared_ensemble(draws, y, size):
    return lambda: ensemble(draws, y, size)
def prepared_series(forecast, y, size):
    return lambda: float(corrscore.matrix_energy_score(stack(forecast, size), stack(y, size)).sum())
")
cat(sprintf(
  "reticulate %s and NumPy %s: arrays are %s\n", packageVersion("reticulate"), python$numpy$`__version__`,
  if (reticulate::py_numpy_available()) "read where they lie" else "copied"
))

set.seed(1)
stack <- function(size, n) {
  assets <- sprintf("asset%02d", seq_len(size))
  array(rWishart(n, 60, diag(size)) / 60, c(size, size, n), list(assets, assets, NULL))
}
bytes <- function(x) writeBin(as.vector(x), raw())
forecast <- stack(50, 2000)
y <- stack(50, 2000)

race("2,000 dates at K = 50", calls = 3, list(
  R = function() sum(matrix_energy_score(forecast, y)),
  Python = python$prepared_series(bytes(forecast), bytes(y), 50L)
))
race("2,000 draws at K = 50", list(
  R = function() matrix_energy_score(ensemble_forecast(forecast), y[, , 1]),
  Python = python$prepared_ensemble(bytes(forecast), bytes(y[, , 1]), 50L)
))

if (requireNamespace("scoringRules", quietly = TRUE)) {
  draws <- unname(stack(4, 50))
  outcome <- unname(stack(4, 1)[, , 1])
  members <- matrix(draws, 16)
  bare <- python$ensemble
  race("50 draws at K = 4", calls = 500, list(
    R = function() matrix_energy_score(ensemble_forecast(draws), outcome),
    scoringRules = function() scoringRules::es_sample(c(outcome), members),
    "Python called on bare bytes" = function() bare(bytes(draws), bytes(outcome), 4L)
  ))
} else {
  cat("scoringRules is not installed, and so the small call is not timed.\n")
}
