#' Why is a model worse?
#'
#' Says in words how much of each model's gap is volatility and how much correlation, and which assets, groups or
#' directions carry it. It needs an evaluation that was run with `breakdown = TRUE`.
#'
#' @inheritParams compare
#' @param by `"asset"`, or `"direction"`: along the eigenvectors of the forecast's correlation matrix, smallest
#'   first, in at most ten groups.
#' @param groups Each asset's group, such as its sector: a vector or factor named by asset, or a data frame of
#'   assets and groups.
#' @param benchmark The model to which gaps are taken. `NULL` is the best.
#' @return A list that prints its findings, with `notes` and `table`. By asset or group that has `n_dates`; `ratio`,
#'   the mean of realized over forecast variance; `hedged_ratio`, the same for the asset hedged by all the others;
#'   and `gap`, its part of the gap in `"qlike_volatility"`. By direction it has `ratio`, `ci_lo` and `ci_hi`.
#' @examplesIf corrscore_available()
#' evaluation <- walk_forward(
#'   diff(log(EuStockMarkets)), list(year = cov, diagonal = function(history) diag(diag(cov(history)))),
#'   horizon = 20, window = 250, target = "covariance", scores = "qlike", breakdown = TRUE
#' )
#' breakdown(evaluation)
#' breakdown(evaluation, groups = c(DAX = "euro", CAC = "euro", SMI = "other", FTSE = "other"))$table
#' @export
breakdown <- function(x, by = "asset", groups = NULL, benchmark = NULL) {
  core("breakdown", arguments_here())
}

#' What would tuning really have earned?
#'
#' Adds a model that takes, at each origin, the forecast of whichever of `models` had the lowest mean `score` over
#' the outcomes that had ended by then. Nothing is fitted again.
#'
#' @inheritParams compare
#' @param models The names of the models to choose among. `NULL` is all.
#' @param warmup Origins with fewer ended outcomes than this are left out, for all models.
#' @param window How many of the latest ended outcomes count. `NULL` is all.
#' @param name The new model's name.
#' @return An evaluation, with a note on the new model's gap to the best in hindsight.
#' @examplesIf corrscore_available()
#' windows <- c(20, 60, 120, 250)
#' models <- lapply(setNames(nm = windows), function(rows) function(history) cov(tail(history, rows)))
#' evaluation <- walk_forward(
#'   diff(log(EuStockMarkets)), models, horizon = 20, window = 250, target = "covariance", scores = "qlike"
#' )
#' tuned(evaluation)
#' @export
tuned <- function(x, models = NULL, score = NULL, warmup = 20, window = NULL, name = "tuned") {
  core("tuned", arguments_here())
}
