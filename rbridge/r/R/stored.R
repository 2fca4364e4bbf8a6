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
  deferred("stored", parts)
}

#' @export
print.corrscore_stored <- function(x, ...) {
  cat("Stored forecasts, dated by ", toString(attr(x, "parts")[["dated_by"]]), "\n", sep = "")
  invisible(x)
}

#' A model that is estimated seldom and filtered often
#'
#' DCC, BEKK and HAR models are run like this. The model is fitted at the first origin, and then at the first origin
#' that is `every` rows or more after the last fit. Under a `universe` it is also fitted when the assets change. A
#' fit that fails costs the origins up to the next one.
#'
#' With `n_jobs`, the worker that makes a fit also makes all its forecasts, so no fit is repeated, and the state
#' need not survive a copy. No more workers are busy with the model than it has fits.
#'
#' @param fit A function from a history to a state, such as the estimated parameters.
#' @param forecast A function from the state and the history at an origin to one of the [forecasts]. It must leave
#'   the state as it is, which matters if that is an environment.
#' @param every The rows between two fits.
#' @return A model for [walk_forward()], which checks the arguments.
#' @seealso [by_horizon()], [realized_series()]
#' @examplesIf corrscore_available()
#' blend <- refitted(cov, function(long_run, history) 0.7 * long_run + 0.3 * cov(tail(history, 20)), every = 250)
#' summary(walk_forward(
#'   diff(log(EuStockMarkets)), list(blend = blend, sample = cov),
#'   horizon = 20, window = 250, target = "covariance", scores = "qlike"
#' ))
#' @export
refitted <- function(fit, forecast, every) {
  parts <- arguments_here()
  deferred("refitted", parts)
}

#' @export
print.corrscore_refitted <- function(x, ...) {
  cat("A model that is refitted every ", toString(attr(x, "parts")[["every"]]), " rows\n", sep = "")
  invisible(x)
}

#' A model for each horizon
#'
#' Makes one model of several, as direct forecasts need.
#'
#' @param models A list of models of any sort, named by their horizons. It needs every horizon of the run, and may
#'   have others.
#' @return A model for [walk_forward()], which checks the list.
#' @seealso [refitted()], and [path_forecast()] for a model that forecasts all the steps at once.
#' @examplesIf corrscore_available()
#' last <- function(rows) function(history) cor(tail(history, rows))
#' direct <- by_horizon(list("5" = last(40), "20" = last(120)))
#' summary(walk_forward(diff(log(EuStockMarkets)), list(direct = direct, year = cor), c(5, 20), window = 250))
#' @export
by_horizon <- function(models) {
  parts <- arguments_here()
  # A model that serves several horizons is run once at an origin.
  first_of <- function(model) Position(function(other) identical(other, model), models)
  parts[["firsts"]] <- if (is.list(models)) vapply(models, first_of, 0L, USE.NAMES = FALSE)
  deferred("by_horizon", parts)
}

#' @export
print.corrscore_by_horizon <- function(x, ...) {
  cat("A model for each of the horizons ", toString(names(attr(x, "parts")[["models"]])), "\n", sep = "")
  invisible(x)
}

#' Realized covariances in the place of returns
#'
#' For data that are matrices already. In [walk_forward()], a model's history is then a K x K x rows array, and the
#' outcome is the mean of the next `horizon` matrices, made a correlation matrix if that is the target.
#'
#' @param matrices One for each date, oldest first, in any form that [evaluate_forecasts()] takes.
#' @param n_obs The returns behind each matrix: one number, or one for each. `sampling_noise` needs it.
#' @return The argument `returns` of [walk_forward()], which checks the matrices.
#' @seealso [refitted()], [from_vech()]
#' @examplesIf corrscore_available()
#' daily <- rWishart(300, 78, diag(3) + 1) / 78
#' last <- function(days) function(history) rowMeans(tail(history, c(NA, NA, days)), dims = 2)
#' summary(walk_forward(
#'   realized_series(daily), list(day = last(1), month = last(22)),
#'   horizon = 5, window = 100, target = "covariance", scores = "qlike"
#' ))
#' @export
realized_series <- function(matrices, n_obs = NULL) {
  parts <- arguments_here()
  deferred("realized_series", parts)
}

#' @export
print.corrscore_realized_series <- function(x, ...) {
  cat("A series of realized matrices, for walk_forward()\n")
  invisible(x)
}

deferred_classes <- paste0("corrscore_", c("stored", "refitted", "by_horizon", "realized_series"))

# Arguments that walk_forward() converts. A function like other models, so that c() adds it to a list of them whole.
deferred <- function(kind, parts) {
  holder <- function(...) refuse("This is not to be called. Pass it to walk_forward().")
  environment(holder) <- topenv()
  structure(holder, parts = parts, class = paste0("corrscore_", kind))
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
#' @return A K x K x T array, with the assets and dates as `dimnames`. Absent entries are `NA`. Where assets
#'   change so much that this would pass 1 GiB, `from_long()` gives a list of each date's own matrix, named by date.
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
