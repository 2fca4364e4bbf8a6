#' Pictures of results
#'
#' Base graphics, one panel each, so that they fit into `par(mfrow = )`.
#'
#' * `"leaderboard"`: each model's gap to the reference with its interval, and the confidence set in colour.
#' * `"cumulative"`: the running sum of each model's score minus the reference's.
#' * `"pairwise"`: the p-value of every pair, coloured by which of the two is better.
#' * `"errors"`: a K x K map of the root mean square error of one model's mean forecast.
#'
#' An evaluation has all four, a backtest the first three, and a comparison the leaderboard and the pairs. A
#' confidence set shows its p-values, a bootstrap or a Diebold-Mariano test its intervals, and a fluctuation
#' test its statistics over time.
#'
#' @param x A result.
#' @param kind Which picture to draw.
#' @param score The name of one of an evaluation's scores. `NULL` is the first.
#' @param model For `"errors"`, one model; `NULL` is the best. For `"cumulative"`, the models to show.
#' @param main A title in place of the usual one.
#' @param ... For an evaluation or a backtest, named options of [compare_scores()], such as `benchmark`.
#' @return What was drawn, invisibly: a data frame or a matrix.
#' @examplesIf corrscore_available()
#' models <- list(quarter = function(history) cor(tail(history, 60)), year = cor, none = function(x) diag(4))
#' evaluation <- walk_forward(diff(log(EuStockMarkets)), models, horizon = 20, window = 250)
#' plot(evaluation)
#' plot(evaluation, "cumulative", benchmark = "quarter", model = "year")
#' plot(evaluation, "pairwise", score = "energy")
#' plot(evaluation, "errors", model = "year")
#' @name plots
NULL

#' @rdname plots
#' @export
plot.corrscore_evaluation <- function(x, kind = "leaderboard", score = NULL, model = NULL, main = NULL, ...) {
  kind <- one_of(kind, c("leaderboard", "cumulative", "pairwise", "errors"), "kind")
  score <- one_of(score %||% names(x)[1], names(x), "score")
  if (kind != "errors") {
    return(plot_scores(x[[score]], compare(x, score, ...), kind, model, main, paste0(": ", shorten(score))))
  }
  model <- one_of(model %||% compare(x, score, ...)[["best"]], names(x[[score]][["scores"]]), "model")
  plot_errors(extra(x, "errors")[[model]], model, main)
}

#' @rdname plots
#' @export
plot.corrscore_backtest <- function(x, kind = "leaderboard", model = NULL, main = NULL, ...) {
  kind <- one_of(kind, c("leaderboard", "cumulative", "pairwise"), "kind")
  plot_scores(x, do.call("compare_scores", c(list(quote(x)), comparison_options(...))), kind, model, main)
}

#' @rdname plots
#' @export
plot.corrscore_comparison <- function(x, kind = "leaderboard", main = NULL, ...) {
  chkDots(...)
  plot_scores(NULL, x, one_of(kind, c("leaderboard", "pairwise"), "kind"), NULL, main)
}

#' @rdname plots
#' @export
plot.corrscore_result <- function(x, main = NULL, ...) {
  chkDots(...)
  table <- as.data.frame(x)
  verdicts <- c("significant", "not significant")
  switch(kind_of(x),
    confidence_set = draw_intervals(
      table$model, table$p_value, 0, table$p_value, table$in_set, set_key(x[["alpha"]]),
      main %||% "Model Confidence Set", "Models to the right of the line are kept", "p-value", x[["alpha"]]
    ),
    bootstrap = ,
    bootstrap_interval = draw_intervals(
      paste("block", table$block_len), table$obs, table$ci_lo, table$ci_hi, table$significant, verdicts,
      main %||% "Circular block bootstrap", "Mean of the first minus the second, with its interval"
    ),
    diebold_mariano = draw_intervals(
      "difference", table$mean_diff, x[["conf.int"]][1], x[["conf.int"]][2], table$p_value < 0.05,
      c("p < 0.05", "p >= 0.05"), main %||% x[["method"]], "Mean of the first minus the second, 95% interval"
    ),
    fluctuation = draw_lines(
      if (is.character(table$end)) seq_along(table$end) else table$end, table["statistic"],
      main %||% "Fluctuation test", "Below the band the first model is better, and above it the second",
      "end of the window", c(-1, 1) * x[["critical_value"]]
    ),
    refuse("This result is a single verdict, and has no picture. Print it, or use as.data.frame().")
  )
  invisible(table)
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

set_key <- function(alpha) {
  c(sprintf("in the %s set", percent(1 - alpha)), "ruled out")
}

plot_scores <- function(backtest, comparison, kind, model, main, suffix = "") {
  if (!is.null(model) && kind != "cumulative") {
    refuse(sprintf("model does not apply to the %s plot, which shows every model. Leave it out.", kind))
  }
  invisible(switch(kind,
    leaderboard = plot_leaderboard(comparison, main %||% paste0("Leaderboard", suffix)),
    pairwise = plot_pairwise(comparison, main %||% paste0("Pairwise p-values", suffix)),
    cumulative = plot_cumulative(backtest, comparison, model, main %||% paste0("Cumulative difference", suffix))
  ))
}

plot_leaderboard <- function(comparison, title) {
  table <- comparison[["table"]]
  subtitle <- sprintf("Mean score minus that of %s, with 95%% intervals", shorten(extra(comparison, "reference")))
  draw_intervals(
    rownames(table), table$diff, table$ci_lo, table$ci_hi, table$in_mcs, set_key(extra(comparison, "alpha")),
    title, subtitle, "lower is better"
  )
  table
}

plot_cumulative <- function(backtest, comparison, models, title) {
  scores <- backtest[["scores"]]
  reference <- extra(comparison, "reference")
  models <- vapply(models %||% rownames(comparison[["table"]]), one_of, "", names(scores), "model")
  sums <- lapply(scores[setdiff(models, reference)], function(values) cumsum(values - scores[[reference]]))
  dates <- backtest[["dates"]]
  subtitle <- sprintf("A line rises while that model does worse than %s", shorten(reference))
  draw_lines(dates %||% backtest[["origins"]], sums, title, subtitle, if (is.null(dates)) "origin")
  list2DF(c(origin_columns(backtest), sums))
}

plot_pairwise <- function(comparison, title) {
  models <- rownames(comparison[["table"]])
  p <- comparison[["pairwise"]][models, models, drop = FALSE]
  levels <- c("p < 0.01", "p < 0.05", "p < 0.10")
  key <- stats::setNames(
    c(ink[["blue"]], "#74a3dc", "#c5d9f2", "#eef0f3", "#f8d9c4", "#eda172", ink[["orange"]]),
    c(paste("row is better,", levels), "no clear difference", paste("row is worse,", rev(levels)))
  )
  shade <- 4 + ((p < 0.1) + (p < 0.05) + (p < 0.01)) * sign(row(p) - col(p))
  text <- ifelse(p < 0.001, "<.001", sub("^0", "", sprintf("%.3f", p)))
  diag(shade) <- diag(text) <- NA
  subtitle <- "Two-sided, and not adjusted for the number of pairs"
  draw_cells(models, array(key[shade], dim(p)), text, key, title, subtitle)
  p
}

plot_errors <- function(errors, model, main) {
  if (is.null(errors)) {
    refuse(sprintf("No errors were recorded for model '%s', so there is no map to draw.", model))
  }
  breaks <- pretty(c(0, if (max(errors) > 0) max(errors) else 1), 6)
  shades <- grDevices::colorRampPalette(c("#fdf6ee", "#f6c99a", "#dd7a35", "#9c3410"))(length(breaks) - 1)
  key <- stats::setNames(shades, paste("up to", format(breaks[-1])))
  shade <- array(findInterval(errors, breaks, all.inside = TRUE, left.open = TRUE), dim(errors))
  text <- array(formatC(errors, digits = 3, format = "g"), dim(errors))
  # A correlation's diagonal is 1 by definition, and is left blank.
  if (all(diag(errors) <= 1e-6 * max(errors))) {
    diag(shade) <- diag(text) <- NA
  }
  draw_cells(
    rownames(errors) %||% as.character(seq_len(nrow(errors))), array(key[shade], dim(errors)), text, rev(key),
    main %||% paste("Errors of", shorten(model)), "Root mean square error of each entry"
  )
  invisible(errors)
}
