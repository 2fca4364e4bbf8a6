#' Pictures of results
#'
#' Base graphics, one panel each, so that they fit into `par(mfrow = )` or a journal's column. A panel under
#' 5.2 inches wide has seven-point text, and its legend below.
#'
#' * `"leaderboard"`: each model's gap to the reference with its interval, and the confidence set in colour.
#' * `"cumulative"`: the running sum of each model's score minus the reference's.
#' * `"pairwise"`: the p-value of every pair, coloured by which of the two is better.
#' * `"periods"`: each model's rank in each year, or in each of `groups`, and whether it is ruled out there.
#' * `"errors"`: a K x K map of the root mean square error of one model's mean forecast.
#' * `"assets"`: the number of assets scored at each origin.
#' * `"calibration"`: the ratio of realized to forecast variance in each check, with its interval.
#' * `"rolling_calibration"`: one model's ratios over a moving `window` of origins.
#' * `"ranks"`: the rank histograms of one model that forecasts a distribution.
#'
#' An evaluation has all of them, though the last three need `diagnostics = TRUE`. A backtest has the first
#' four, and a comparison the leaderboard and the pairs. A confidence set shows its p-values, a bootstrap or a
#' Diebold-Mariano test its intervals, and a fluctuation test its statistics over time.
#'
#' A result keeps its pictures, so a saved one draws them without Python. Python is needed for options, for a
#' choice of `model` other than in `"errors"`, after a result is edited, for the periods and the diagnostics under
#' a `score` other than the first, and for the pairs and periods of more than 40 models.
#'
#' @param x A result.
#' @param kind Which picture to draw.
#' @param score The name of one of an evaluation's scores. `NULL` is the first.
#' @param model For `"cumulative"` and `"calibration"`, the models to show. For `"errors"`,
#'   `"rolling_calibration"` and `"ranks"`, one model; `NULL` is the best.
#' @param main A title in place of the usual one. `""` leaves it out.
#' @param ... The look: `sub` (the line under the title), `xlab`, `ylab`, `xlim`, `ylim`, `zlim` (the colour scale
#'   of `"errors"`), `cex` (the size of all text), `cex.main`, `cex.lab`, `cex.axis`, `las`, `bty`, `family`, `font`
#'   and `legend = FALSE`; and `col`, `lty`, `lwd` and `pch`, which are recycled over the lines or the entries of
#'   the legend. For an evaluation or a backtest, also `groups`, `window`, and named options of
#'   [compare_scores()], such as `benchmark`.
#' @return What was drawn, invisibly: a data frame or a matrix.
#' @examplesIf corrscore_available()
#' models <- list(quarter = function(history) cor(tail(history, 60)), year = cor, none = function(x) diag(4))
#' evaluation <- walk_forward(diff(log(EuStockMarkets)), models, horizon = 20, window = 250)
#' plot(evaluation)
#' plot(evaluation, "cumulative", benchmark = "quarter", model = "year")
#' plot(evaluation, "cumulative", main = "", col = "black", lty = 2:3, ylab = "Frobenius loss")
#' plot(evaluation, "pairwise", score = "energy")
#' plot(evaluation, "periods")
#' plot(evaluation, "errors", model = "year")
#' @name plots
NULL

score_kinds <- c("leaderboard", "cumulative", "pairwise", "periods")

#' @rdname plots
#' @export
plot.corrscore_evaluation <- function(x, kind = "leaderboard", score = NULL, model = NULL, main = NULL, ...) {
  kind <- one_of(kind, c(score_kinds, "errors", "assets", "calibration", "rolling_calibration", "ranks"), "kind")
  score <- one_of(score %||% names(x)[1], names(x), "score")
  plot_scores(x, x[[score]], kind, score, model, list(main = main, ...))
}

#' @rdname plots
#' @export
plot.corrscore_backtest <- function(x, kind = "leaderboard", model = NULL, main = NULL, ...) {
  plot_scores(x, x, one_of(kind, score_kinds, "kind"), NULL, model, list(main = main, ...))
}

#' @rdname plots
#' @export
plot.corrscore_comparison <- function(x, kind = "leaderboard", main = NULL, ...) {
  kind <- one_of(kind, c("leaderboard", "pairwise"), "kind")
  picture <- if (kind == "leaderboard") leaderboard_picture(x) else pairwise_picture(x)
  draw_picture(picture, only_looks(main = main, ...))
}

#' @rdname plots
#' @export
plot.corrscore_result <- function(x, main = NULL, ...) {
  draw_picture(test_picture(x), only_looks(main = main, ...))
}

one_of <- function(value, valid, name) {
  if (!is_string(value) || !value %in% valid) {
    refuse(sprintf(
      "%s is %s, which is unknown. Use one of %s.",
      name, deparse(value, nlines = 1), toString(sQuote(valid, FALSE), width = 200)
    ))
  }
  value
}

only_looks <- function(...) {
  arguments <- list(...)
  if (!all(known <- is_look(arguments))) {
    caution(sprintf("This plot disregards %s.", toString(sQuote(names(arguments)[!known], FALSE))))
  }
  arguments[known]
}

plot_scores <- function(x, backtest, kind, score, model, arguments) {
  own <- switch(kind, periods = "groups", rolling_calibration = "window")
  valid <- c(own, setdiff(names(formals(compare_scores)), "scores"), looks)
  options <- require_options(arguments[!is_look(arguments)], valid, "this plot")
  # No option of the tests changes which model has the lowest mean.
  if (kind == "errors") options <- NULL
  if (!is.null(model)) {
    model <- vapply(model, one_of, "", names(backtest[["scores"]]), "model", USE.NAMES = FALSE)
  }
  picture <- if (length(options) == 0) saved_picture(x, backtest, kind, score, model)
  picture <- picture %||% core("picture", c(list(x = x, kind = kind, score = score, model = model), options), NULL)
  picture <- switch(kind,
    cumulative = with_sums(picture, backtest),
    errors = with_errors(picture, x),
    picture
  )
  draw_picture(picture, arguments[is_look(arguments)])
}

saved_picture <- function(x, backtest, kind, score, model) {
  of_score <- extra(backtest, "pictures")
  if (kind == "errors" && length(model) <= 1) {
    model <- model %||% rownames(of_score[["leaderboard"]][["table"]])[1]
    return(if (!is.null(model)) extra(x, "pictures")[["errors"]][[model]])
  }
  if (!is.null(model)) {
    return(NULL)
  }
  if (kind %in% score_kinds) of_score[[kind]] else if (score == names(x)[1]) extra(x, "pictures")[[kind]]
}

# Two pictures come without their values, which the result holds. Their `table` says which those are.
with_sums <- function(picture, backtest) {
  scores <- backtest[["scores"]]
  reference <- scores[[picture[["table"]][["reference"]]]]
  sums <- lapply(scores[picture[["table"]][["models"]]], function(values) cumsum(values - reference))
  picture[["values"]] <- do.call(cbind, unname(sums))
  picture[["table"]] <- list2DF(c(origin_columns(backtest), sums))
  picture
}

with_errors <- function(picture, x) {
  errors <- values <- extra(x, "errors")[[picture[["table"]][["model"]]]]
  if (picture[["table"]][["blank_diagonal"]]) diag(values) <- NA
  picture[c("values", "table")] <- list(values, errors)
  picture
}
