#' Pictures of results
#'
#' Base graphics, one panel each, so that they fit into `par(mfrow = )` or a journal's column. A panel under
#' 5.2 inches wide has seven-point text, and its legend below.
#'
#' * `"leaderboard"`: each model's gap to the reference with its interval, and the confidence set in colour.
#' * `"cumulative"`: the running sum of each model's score minus the reference's.
#' * `"pairwise"`: the p-value of every pair, coloured by which of the two is better.
#' * `"periods"`: each model's rank in each year, or in each of `groups`, and whether it is ruled out there.
#' * `"grid"`: the mean score against the models' names, where those are numbers.
#' * `"errors"`: a K x K map of one model's errors. After `breakdown = TRUE` they are standardised, and can be by
#'   `asset_groups`.
#' * `"assets"`: the number of assets scored at each origin.
#' * `"calibration"`: the ratio of realized to forecast variance in each check, with its interval.
#' * `"rolling_calibration"`: one model's ratios over a moving `window` of origins.
#' * `"ranks"`: the rank histograms of one model that forecasts a distribution.
#' * `"var"`: the returns of one model's `portfolio` against their VaR, at a `level` and `distribution`.
#' * `"monitor"`: one model's evidence for an alarm, with the options of [monitor()].
#' * `"breakdown"`: the ratios `by` asset, by `asset_groups` or by direction.
#' * `"horizons"`: each model's gap to the `benchmark` against the horizon.
#'
#' A study of several horizons has the last. An evaluation has all the others, though those from `"calibration"` on
#' need `diagnostics = TRUE`, and `"breakdown"` needs `breakdown = TRUE`. A backtest has the first five, and a
#' comparison the leaderboard and the pairs. Every other result but those of [giacomini_white()] and
#' [check_lookahead()] has one picture, of what it found.
#'
#' A result keeps its pictures, so a saved one draws them without Python. Python is needed for options, for a
#' choice of `model` other than in `"errors"`, after a result is edited, and for a picture of over 100,000 numbers.
#' Of an evaluation, it is also needed for the last three kinds, for the periods and the diagnostics under a `score`
#' other than the first, and for the pairs and periods of more than 40 models.
#'
#' @param x A result.
#' @param kind Which picture to draw.
#' @param score The name of one of an evaluation's scores. `NULL` is the first.
#' @param model For a picture of several models, those to show. For a picture of one, which; `NULL` is the best.
#' @param benchmark The model to which gaps are taken. `NULL` is the best over all horizons.
#' @param main A title in place of the usual one. `""` leaves it out.
#' @param ... The look: `sub` (the line under the title), `xlab`, `ylab`, `xlim`, `ylim`, `zlim` (the colour scale
#'   of `"errors"`), `cex` (the size of all text), `cex.main`, `cex.lab`, `cex.axis`, `las`, `bty`, `family`, `font`
#'   and `legend = FALSE`; and `col`, `lty`, `lwd` and `pch`, which are recycled over the lines or the entries of
#'   the legend. Also the options that are named above, and for the first five kinds those of
#'   [compare_scores()], such as `benchmark`.
#' @return What was drawn, invisibly: a data frame or a matrix.
#' @seealso [autoplot()][autoplot.corrscore_result] draws the same with ggplot2.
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

#' @rdname plots
#' @export
plot.corrscore_evaluation <- function(x, kind = "leaderboard", score = NULL, model = NULL, main = NULL, ...) {
  show_picture(draw_picture, x, kind, score, model, list(main = main, ...))
}

#' @rdname plots
#' @export
plot.corrscore_horizons <- function(x, kind = "horizons", score = NULL, model = NULL, main = NULL, ...,
                                    benchmark = NULL) {
  show_picture(draw_picture, x, kind, score, model, list(main = main, ..., benchmark = benchmark))
}

#' @rdname plots
#' @export
plot.corrscore_backtest <- function(x, kind = "leaderboard", model = NULL, main = NULL, ...) {
  show_picture(draw_picture, x, kind, NULL, model, list(main = main, ...))
}

#' @rdname plots
#' @export
plot.corrscore_comparison <- function(x, kind = "leaderboard", main = NULL, ...) {
  show_picture(draw_picture, x, kind, NULL, NULL, list(main = main, ...))
}

#' @rdname plots
#' @export
plot.corrscore_result <- function(x, main = NULL, ..., kind = NULL, model = NULL) {
  show_picture(draw_picture, x, kind, NULL, model, list(main = main, ...))
}

# Hands `draw` the core's picture, and the graphical ones among `arguments`.
show_picture <- function(draw, x, kind, score, model, arguments) {
  options <- named_options(Filter(Negate(is.null), arguments[!is_look(arguments)]), "this plot")
  picture <- if (length(options) == 0) saved_picture(x, kind, score, model)
  request <- c(list(x = x, kind = kind, score = score, model = unname(model)), lapply(options, as_labels))
  picture <- picture %||% core("picture", request, call = NULL)
  picture[["table"]] <- picture[["table"]] %||% as.data.frame(x)
  draw(picture, arguments[is_look(arguments)])
}

# The core knows which names it takes.
named_options <- function(options, owner) {
  if (!all(nzchar(names(options) %||% character(length(options))))) {
    refuse(sprintf("An argument without a name is not an option of %s. Name it.", owner))
  }
  options
}

# An evaluation keeps the pictures of each score with that score, and the others for its first.
saved_picture <- function(x, kind, score, model) {
  pictures <- extra(x, "pictures")
  if (inherits(x, "corrscore_evaluation")) {
    at <- if (is.null(score)) 1 else match(list(score), names(x))
    if (is.na(at)) {
      return(NULL)
    }
    pictures <- c(extra(x[[at]], "pictures"), if (at == 1 || !is.null(model)) pictures)
  } else if (!is.null(score)) {
    return(NULL)
  }
  name <- if (is.null(model)) kind %||% names(pictures)[1] else paste(kind, model, sep = "/")
  picture <- if (is_string(name)) pictures[[name]]
  # 0.2.0 kept some pictures without their values.
  if (any(c("values", "centre") %in% names(picture))) picture
}
