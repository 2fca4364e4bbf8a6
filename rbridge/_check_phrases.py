"""The advice of `corrscore.checks`, in R."""

PHRASES = {
    "prices.pct_change().dropna()": "diff(log(prices))",
}
