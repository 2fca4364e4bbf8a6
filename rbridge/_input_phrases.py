"""The advice of `corrscore.inputs`, in R."""

PHRASES = {
    "a (T, K, K) stack, a list of forecasts, a dict by date, an xarray, or the (date, asset) frame of "
    "rolling().corr()": "a K x K x T array, or a list of forecasts",
    "{name}.with_columns(pl.col({key!r}).str.to_date())": "as.Date()",
    "{name}[{key!r}] = pd.to_datetime({name}[{key!r}])": "as.Date()",
    "Put the matrix axes last: numpy.moveaxis(x, -1, 0).": "Put time last: K×K×T.",
    "pandas.to_datetime(..., format=...)": "as.Date(..., format = ...)",
    ", for instance with sort_index()": "",
    "[matrix] * T": "rep(list(matrix), T)",
    "Tag draws as {'kind': 'ensemble', 'draws': ...}.": "Pass a list of ensembles.",
    "Put time first: numpy.moveaxis(stack, -1, 0).": "Put time last, with aperm().",
    "; if dates and assets are columns, call set_index on them.": ".",
    "a dict from each model's name to the model": "a named list with an item for each model",
    "numpy.triu_indices(K)": "m[lower.tri(m, diag = TRUE)]",
    "numpy.triu_indices(K, 1)": "m[lower.tri(m)]",
    "a dict from model name to losses": "a named list of losses",
    "result.scores[name]": "result$scores[[name]]",
}
