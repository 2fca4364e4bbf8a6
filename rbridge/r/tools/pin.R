# Records a release for test-release.R, using the release's own code. From the root of the checkout:
#
#   mkdir -p /tmp/released/library && git archive COMMIT | tar -x -C /tmp/released
#   R CMD INSTALL -l /tmp/released/library /tmp/released/rbridge/r
#   R_LIBS=/tmp/released/library PYTHONPATH=/tmp/released RETICULATE_PYTHON=PYTHON Rscript rbridge/r/tools/pin.R
#
# It writes rbridge/r/tests/testthat/release/vVERSION/. Never rewrite the folder of a past release.
library(corrscore)
tests <- normalizePath("rbridge/r/tests/testthat")
source(file.path(tests, "helper-release.R"))
folder <- file.path(tests, "release", paste0("v", packageVersion("corrscore")))
stopifnot(dir.create(folder, recursive = TRUE))
# reticulate puts the working folder on Python's path, where it would find this checkout's corrscore.
setwd(tempdir())

returns <- diff(log(EuStockMarkets))[1:260, ]
days <- as.Date("2021-01-01") + seq_len(nrow(returns))
closes <- as.POSIXct(paste(days, "16:00"), tz = "America/New_York")
models <- list(month = function(history) cor(utils::tail(history, 20)), all = cor)
walk <- function(rows, ...) walk_forward(rows, models, horizon = 10, window = 60, ...)
stack <- vapply(seq(1, 241, 10), function(first) cor(returns[first + 0:9, ]), cor(returns))
set.seed(1)
losses <- data.frame(a = rexp(80), b = rexp(80) + 0.1, c = rexp(80) + 0.8)

harness <- function(identity) {
  backtest_zero_overlap(
    list(identity = identity, all = function(origin) cor(returns[1:origin, ])),
    function(first, last) cor(returns[first:last, ]), seq(50, 240, 8), 10, 2,
    severity_fn = mean
  )
}

measured <- measured_study(measured_models)
fragile <- function(history) if (rownames(history)[nrow(history)] == "2021-04-30") stop("no fit") else cov(history)
covariances <- vapply(seq(1, 241, 10), function(first) cov(returns[first + 0:9, ]), cov(returns))
with_diagnostics <- list(
  evaluation_measured = measured,
  evaluation_between = window(measured, "2021-04", "2021-08"),
  evaluation_combined = c(measured, measured_study(list(diagonal = function(history) diag(diag(cov(history)))))),
  evaluation_monthly = suppressWarnings(walk_forward(
    data.frame(date = days, returns), list(all = cov, fragile = fragile, month = measured_models$month), "month",
    window = 25, target = "covariance", diagnostics = TRUE, on_error = "skip"
  )),
  evaluation_of_stored_measured = evaluate_forecasts(
    list(last = covariances[, , 2:24], older = covariances[, , 1:23]), covariances[, , 3:25],
    diagnostics = TRUE, n_obs = 10
  )
)
stopifnot(nrow(with_diagnostics$evaluation_monthly$energy$skipped) == 1)
saveRDS(lapply(with_diagnostics, measurements), file.path(folder, "measurements.rds"))
save_evaluation(measured, file.path(folder, "measured.corrscore"))
# The run stops at the eleventh of its twenty origins.
halfway <- function(history) if (rownames(history)[60] > "2021-06-05") stop("stopped") else cov(history)
try(silent = TRUE, measured_study(
  modifyList(measured_models, list(all = halfway)),
  checkpoint = file.path(folder, "measured.checkpoint")
))

results <- list(
  backtest = harness(function(origin) diag(4)),
  backtest_partial = tryCatch(
    harness(function(origin) if (origin < 200) diag(4) else stop("no forecast")),
    corrscore_error = function(e) e$partial
  ),
  bootstrap = circular_block_bootstrap(losses$a, losses$c, c(2, 8), 200, 0),
  calibration = calibration(measured),
  comparison = compare_scores(losses, benchmark = "b", n_boot = 500),
  confidence_set = model_confidence_set(losses, seed = 0),
  diebold_mariano = diebold_mariano(losses$a, losses$c, h = 3),
  evaluation_dated = walk(data.frame(date = days, returns)),
  evaluation_in_time_zone = walk(data.frame(date = closes, returns)),
  evaluation_of_stored = evaluate_forecasts(list(last = stack[, , 2:24], older = stack[, , 1:23]), stack[, , 3:25]),
  evaluation_undated = walk(returns, sampling_noise = TRUE),
  fluctuation = fluctuation_test(losses$a, losses$c, window = 0.8),
  giacomini_white = giacomini_white(losses$a, losses$c),
  groups = compare_by(measured, list(spring = c("2021-03", "2021-05"), summer = c("2021-06", "2021-09"))),
  lookahead = check_lookahead(function(rows) rep(list(cor(rows)), nrow(rows)), returns[1:40, ])
)
results <- c(results, with_diagnostics)

uses <- lapply(results, function(x) {
  list(fields = public_fields(x), text = capture.output(print(x)), frame = as.data.frame(x), summary = summary(x))
})
saveRDS(results, file.path(folder, "results.rds"))
saveRDS(uses, file.path(folder, "expected.rds"))
functions <- public_functions()
writeLines(
  paste0(names(functions), "(", vapply(functions, function(f) toString(written_formals(f)), ""), ")"),
  file.path(folder, "functions.txt")
)
