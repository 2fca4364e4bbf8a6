# Two forecasters of the correlations between four European indices, from returns to a confidence set.
library(corrscore)

returns <- diff(log(EuStockMarkets))
forecasters <- list(
  last_month = function(t) cor(returns[(t - 19):t, ]),
  last_year = function(t) cor(returns[(t - 249):t, ])
)
origins <- seq(250, nrow(returns) - 20, by = 20)
result <- backtest_zero_overlap(forecasters, function(first, last) cor(returns[first:last, ]), origins, horizon = 20)
print(result)
cat("\n")
print(model_confidence_set(result, seed = 1))

# The energy score of a point forecast is its Frobenius distance from the outcome.
by_hand <- sapply(forecasters, function(forecast) {
  sapply(origins, function(t) norm(forecast(t) - cor(returns[(t + 1):(t + 20), ]), "F"))
})
gap <- max(abs(simplify2array(result$scores) - by_hand))
stopifnot(gap < 1e-10)
cat(sprintf("\nThe scores differ from those of a plain R loop by at most %.1e.\n", gap))
