# Three covariance forecasts for four European indices: which is best, and is its risk right?
library(corrscore)

returns <- 100 * diff(log(EuStockMarkets))
models <- list(
  last_month = function(past) cov(tail(past, 20)),
  last_year = cov,
  ewma = function(past) cov.wt(past, 0.99^rev(seq_len(nrow(past))))$cov
)
evaluation <- walk_forward(
  returns, models, horizon = 20, window = 250, target = "covariance", scores = "qlike", diagnostics = TRUE
)
print(evaluation)
cat("\n")
print(calibration(evaluation))

qlike <- function(h, y) log(det(h)) + sum(diag(solve(h, y)))
by_hand <- sapply(models, function(model) {
  sapply(evaluation$qlike$origins, function(t) qlike(model(returns[t - 249:0, ]), cov(returns[t + 1:20, ])))
})
gap <- max(abs(simplify2array(evaluation$qlike$scores) - by_hand))
stopifnot(gap < 1e-10)
cat(sprintf("\nThe scores differ from those of a plain R loop by at most %.1e.\n", gap))
