# Two forecasters of the correlations between four European indices, from returns to a verdict.
library(corrscore)

returns <- diff(log(EuStockMarkets))
forecasters <- list(
  last_month = function(t) cor(returns[(t - 19):t, ]),
  last_year = function(t) cor(returns[(t - 249):t, ])
)
origins <- seq(250, nrow(returns) - 20, by = 20)
outcome <- function(first, last) cor(returns[first:last, ])
result <- backtest_zero_overlap(forecasters, outcome, origins, horizon = 20, score_fn = squared_frobenius_loss)
print(result)
cat("\n")
print(compare_scores(result))

by_hand <- sapply(forecasters, function(forecast) {
  sapply(origins, function(t) sum((forecast(t) - outcome(t + 1, t + 20))^2))
})
gap <- max(abs(simplify2array(result$scores) - by_hand))
stopifnot(gap < 1e-10)
cat(sprintf("\nThe scores differ from those of a plain R loop by at most %.1e.\n", gap))
