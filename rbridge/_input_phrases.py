"""The advice of `corrscore.inputs`, in R."""

PHRASES = {
    "a (T, K, K) stack, a list of forecasts, a dict by date, an xarray, or the (date, asset) frame of "
    "rolling().corr()": "a K x K x T array, or a list of forecasts",
    "Put the matrix axes last: numpy.moveaxis(x, -1, 0).": "Put time last: K×K×T.",
    "[matrix] * T": "rep(list(matrix), T)",
    "Tag draws as {'kind': 'ensemble', 'draws': ...}.": (
        "If its axes are K x K x draws x dates, wrap it in ensemble_forecast()."
    ),
    "Put time first: numpy.moveaxis(stack, -1, 0).": "Put time last, with aperm().",
    "a dict from each model's name to the model": "a named list with an item for each model",
    "numpy.triu_indices(K)": "m[lower.tri(m, diag = TRUE)]",
    "numpy.triu_indices(K, 1)": "m[lower.tri(m)]",
    "a dict from model name to losses": "a named list of losses",
    "result.scores[name]": "result$scores[[name]]",
    'pandas.to_datetime(dates, format="{layout}")': 'as.Date(dates, format = "{layout}")',
    "pandas.to_datetime(dates, utc=True), then tz_convert": (
        'as.POSIXct(sub(":(..)$", "\\\\1", dates), zone, format = "%F %T%z")'
    ),
    " (a table with sort_index() or sort_values(column))": "",
    ": tz_localize(None) removes a zone and keeps the local time": "",
    ': to_period("{unit}") makes periods of timestamps': ': format(dates, "%Y-%m") makes months of days',
    "; if dates and assets are columns, call set_index on them (in polars, after to_pandas).": ".",
    '{series}.rename_axis(["t", "i", "j"]).reset_index(name="v")': (
        'setNames(as.data.frame.table({series}), c("i", "j", "t", "v"))'
    ),
    " (a table with [::-1])": "",
    'pandas.to_datetime(dates, format="{times}")': 'as.POSIXct(dates, "UTC", format = "{times}")',
    'pandas.to_datetime(dates, format="{months}")': 'as.Date(paste(1, dates), format = "%d {months}")',
    "frame.stack()": "array",
    "skiprows={count}": "skip = {count}",
    'decimal=","': 'dec = ","',
    "header=None": "header = FALSE",
    "na_values=[{cell!r}]": "na.strings = c('NA', {cell!r})",
    "Read it again with index_col=False.": "Add a separator to the end of the header, and read it again.",
    "pivot(index=..., columns='model', values='value')": "unstack(table, value ~ model)",
    "pivot(index=..., columns=..., values=...)": 'reshape(..., direction = "wide")',
    '{"kind": "factor", "loadings": B, "factor_covariance": F, "specific_variance": d}': (
        "factor_forecast(B, F, d)"
    ),
    "evaluation[score]": "evaluation[[score]]",
}
