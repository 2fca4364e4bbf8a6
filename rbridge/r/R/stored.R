#' Forecasts from another tool, as a model
#'
#' Lets [walk_forward()] judge a dated series of forecasts on the returns, beside live models. Origins outside the
#' series' span are left out for all models, with a note.
#'
#' @param forecasts One dated series, in any form that [evaluate_forecasts()] takes.
#' @param dated_by What a forecast's date means. `"origin"` gives the latest forecast dated on or before the origin,
#'   and never a later one. `"target"` gives the one dated at the outcome's first row.
#' @return A model for [walk_forward()], which checks the series.
#' @examplesIf corrscore_available()
#' returns <- data.frame(date = as.Date("1991-07-01") + 1:1859, diff(log(EuStockMarkets)))
#' ends <- seq(250, 1850, by = 5)
#' vendor <- setNames(lapply(ends, function(t) cor(returns[(t - 119):t, -1])), returns$date[ends])
#' summary(walk_forward(returns, list(vendor = stored(vendor, "origin"), year = cor), horizon = 20, window = 250))
#' @export
stored <- function(forecasts, dated_by) {
  parts <- arguments_here()
  # A function like other models, so that c() adds it to a list of them whole.
  model <- function(...) refuse("Stored forecasts are not called. Pass them to walk_forward() as a model.")
  environment(model) <- topenv()
  structure(model, parts = parts, class = "corrscore_stored")
}

#' @export
print.corrscore_stored <- function(x, ...) {
  cat("Stored forecasts, dated by ", toString(attr(x, "parts")[["dated_by"]]), "\n", sep = "")
  invisible(x)
}

#' Matrices from half-vectors or a long table
#'
#' Both read a series of symmetric matrices as files keep them, for [evaluate_forecasts()] and [stored()].
#'
#' @param rows A row for each date: a matrix, data frame, `zoo` or `xts`. Dates may be row names or a column.
#' @param order How a row runs through the lower triangle: `"by_column"`, as `m[lower.tri(m, diag = TRUE)]` and
#'   MATLAB's `vech` do, or `"by_row"`, as `m[upper.tri(m, diag = TRUE)]` does. `"full"` reads all K^2 values.
#' @param assets The assets' names.
#' @param diagonal `FALSE` reads correlations without their ones.
#' @param cholesky Whether a row holds a lower Cholesky factor.
#' @param table A data frame with a row for each date and pair of assets, for one triangle or both.
#' @param date,row,column,value The names of its columns.
#' @return A K x K x T array, with the assets and dates as `dimnames`. Absent entries are `NA`.
#' @examplesIf corrscore_available()
#' rows <- data.frame(date = c("2020-01-31", "2020-02-28"), v1 = c(4, 5), v2 = c(1, 2), v3 = c(9, 8))
#' from_vech(rows, "by_column", assets = c("a", "b"))
#' long <- data.frame(day = "2020-01-31", i = c("a", "b", "b"), j = c("a", "a", "b"), cov = c(4, 1, 9))
#' from_long(long, date = "day", row = "i", column = "j", value = "cov")
#' @export
from_vech <- function(rows, order, assets = NULL, diagonal = TRUE, cholesky = FALSE) {
  core("from_vech", arguments_here())
}

#' @rdname from_vech
#' @export
from_long <- function(table, date, row, column, value) {
  core("from_long", arguments_here())
}
