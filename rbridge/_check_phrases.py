"""The advice of `corrscore.checks`, in R."""

PHRASES = {
    "prices.pct_change().dropna()": "diff(log(prices))",
    "returns[returns == {code}] = np.nan": "returns[returns == {code}] <- NA",
}
