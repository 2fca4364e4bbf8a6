"""The advice of `corrscore.checks`, in R."""

PHRASES = {
    "prices.pct_change().dropna()": "diff(log(prices))",
    "returns[np.isclose(returns, {code})] = np.nan": "returns[abs(returns - ({code})) < 1e-5] <- NA",
}
