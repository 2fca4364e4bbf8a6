# The pictures of the tests' results. They are made here from the results' fields, so that they need
# no Python. A test holds those of a comparison equal to the core's pictures of an evaluation.

ink <- c(blue = "#1f63b5", orange = "#c9561b", grey = "#8a93a0")

# Long names lose their middle, and are numbered if they then look alike.
shorten <- function(names, most = 36) {
  names <- gsub("[[:cntrl:]]", " ", names)
  long <- nchar(names) > most
  half <- most %/% 2 - 1
  names[long] <- paste0(substr(names[long], 1, half), "..", substring(names[long], nchar(names[long]) - half + 1))
  alike <- names %in% names[duplicated(names)]
  names[alike] <- sprintf("%s (%d)", names[alike], which(alike))
  names
}

with_margin <- function(...) {
  ends <- range(..., finite = TRUE)
  margin <- diff(0.05 * ends)
  ends + c(-1, 1) * if (margin > 0) margin else 1
}

set_key <- function(alpha) {
  c(sprintf("in the %s%% set", format(100 * (1 - alpha))), "ruled out")
}

# A dot and an interval for each label. `marked` dots are filled, and `key` says what that means.
marked_intervals <- function(labels, centre, low, high, marked, key, title, subtitle, xlab = "", baseline = 0) {
  list(
    shape = "intervals", title = title, subtitle = subtitle, xlab = xlab, key = key,
    colours = unname(ink[c("blue", "grey")]), filled = c(TRUE, FALSE), entries = as.integer(!marked),
    labels = shorten(labels), rows = seq_along(labels) - 1, centre = centre, low = low, high = high,
    baseline = baseline, log = FALSE, limits = with_margin(baseline, centre, low, high)
  )
}

leaderboard_picture <- function(comparison) {
  table <- comparison[["table"]]
  subtitle <- sprintf("Mean score minus that of %s, with 95%% intervals", shorten(extra(comparison, "reference")))
  picture <- marked_intervals(
    rownames(table), table$diff, table$ci_lo, table$ci_hi, table$in_mcs, set_key(extra(comparison, "alpha")),
    "Leaderboard", subtitle, "lower is better"
  )
  c(picture, list(table = table))
}

pairwise_picture <- function(comparison) {
  models <- rownames(comparison[["table"]])
  table <- comparison[["pairwise"]][models, models, drop = FALSE]
  p <- unname(table)
  levels <- c("p < 0.01", "p < 0.05", "p < 0.10")
  values <- ((p < 0.1) + (p < 0.05) + (p < 0.01)) * sign(row(p) - col(p))
  diag(values) <- NaN
  labels <- columns <- shorten(models)
  if (max(nchar(labels)) > 10) {
    columns <- sprintf("(%d)", seq_along(labels))
    labels <- paste(labels, columns)
  }
  list(
    shape = "cells", title = "Pairwise p-values", subtitle = "Two-sided, and not adjusted for the number of pairs",
    xlab = "", key = c(paste("row is better,", levels), "no clear difference", paste("row is worse,", rev(levels))),
    colours = c(ink[["blue"]], "#74a3dc", "#c5d9f2", "#eef0f3", "#f8d9c4", "#eda172", ink[["orange"]]),
    limits = c(-3.5, 3.5), labels = labels, columns = columns, values = values, square = TRUE, table = table,
    texts = if (length(models) <= 12) ifelse(p < 0.001, "<.001", sub("^0", "", sprintf("%.3f", p)))
  )
}

test_picture <- function(x) {
  table <- as.data.frame(x)
  gap <- "Mean of the first minus the second"
  picture <- switch(kind_of(x),
    confidence_set = marked_intervals(
      table$model, table$p_value, 0, table$p_value, table$in_set, set_key(x[["alpha"]]),
      "Model Confidence Set", "Models to the right of the line are kept", "p-value", x[["alpha"]]
    ),
    bootstrap = ,
    bootstrap_interval = marked_intervals(
      paste("block", table$block_len), table$obs, table$ci_lo, table$ci_hi, table$significant,
      c("significant", "not significant"), "Circular block bootstrap", paste0(gap, ", with its interval")
    ),
    diebold_mariano = marked_intervals(
      "difference", table$mean_diff, x[["conf.int"]][1], x[["conf.int"]][2], table$p_value < 0.05,
      c("p < 0.05", "p >= 0.05"), x[["method"]], paste0(gap, ", 95% interval")
    ),
    fluctuation = list(
      shape = "lines", title = "Fluctuation test", xlab = "end of the window",
      subtitle = "Below the band the first model is better, and above it the second",
      times = if (is.character(table$end)) seq_along(table$end) else table$end, values = cbind(table$statistic),
      colours = ink[["blue"]], widths = 1.7, baseline = 0, bands = c(-1, 1) * x[["critical_value"]],
      limits = with_margin(table$statistic, c(-1, 1) * x[["critical_value"]])
    ),
    refuse("This result has no picture of its own. Print it, use as.data.frame(), or plot the evaluation.")
  )
  c(picture, list(table = table))
}
