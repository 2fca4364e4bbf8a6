#' Pictures of results, for ggplot2
#'
#' The same pictures as [plots], from the same data, as objects that take further layers, scales and themes. The
#' method is registered when ggplot2 is loaded.
#'
#' @inheritParams plots
#' @param object A result.
#' @param kind Which picture to draw. `NULL` is the one that `plot()` draws.
#' @param ... The picture's options, as in [plots].
#' @return A ggplot.
#' @examplesIf corrscore_available() && requireNamespace("ggplot2", quietly = TRUE)
#' models <- list(quarter = function(history) cor(tail(history, 60)), year = cor, none = function(x) diag(4))
#' evaluation <- walk_forward(diff(log(EuStockMarkets)), models, horizon = 20, window = 250)
#' ggplot2::autoplot(evaluation)
#' ggplot2::autoplot(evaluation, "cumulative") + ggplot2::theme_minimal()
#' @exportS3Method ggplot2::autoplot
autoplot.corrscore_result <- function(object, kind = NULL, score = NULL, # nolint: object_name_linter.
                                      model = NULL, ...) {
  arguments <- list(...)
  if (any(is_look(arguments))) {
    refuse(sprintf(
      "%s is an argument of plot(). Change the look of a ggplot by adding labs(), a scale or a theme to it.",
      sQuote(names(arguments)[is_look(arguments)][1], FALSE)
    ))
  }
  show_picture(as_ggplot, object, kind, score, model, arguments)
}

as_ggplot <- function(picture, look) {
  plot <- switch(picture[["shape"]],
    intervals = gg_intervals(picture),
    lines = gg_lines(picture),
    cells = gg_cells(picture),
    bars = gg_bars(picture)
  )
  caption <- function(name) if (is_given(picture[[name]])) paste(strwrap(picture[[name]], 80), collapse = "\n")
  plot + ggplot2::labs(
    title = caption("title"), subtitle = caption("subtitle"), x = caption("xlab"), y = caption("ylab")
  )
}

# aes() of the columns with these names.
columns_as <- function(...) {
  do.call(ggplot2::aes, lapply(list(...), as.name))
}

# Series are told apart by number, since the key may name only the first of them.
series_scale <- function(picture, aesthetic, values) {
  key <- picture[["key"]]
  ggplot2::scale_discrete_manual(
    aesthetic,
    name = NULL, values = stats::setNames(values, seq_along(values)), limits = as.character(seq_along(values)),
    breaks = as.character(seq_along(key)), labels = key, na.value = NA,
    guide = if (length(key) > 0) "legend" else "none"
  )
}

as_series <- function(numbers, picture) {
  factor(numbers, seq_along(picture[["colours"]]))
}

gg_intervals <- function(picture) {
  limits <- picture[["limits"]]
  labels <- picture[["labels"]]
  data <- data.frame(
    row = picture[["rows"]] + 1, centre = picture[["centre"]], series = as_series(picture[["entries"]] + 1, picture),
    low = pmax(picture[["low"]], limits[1]), high = pmin(picture[["high"]], limits[2])
  )
  ggplot2::ggplot(data, columns_as(x = "centre", y = "row", colour = "series")) +
    ggplot2::geom_vline(xintercept = picture[["baseline"]], colour = frame_ink[["muted"]]) +
    ggplot2::geom_linerange(columns_as(xmin = "low", xmax = "high"), na.rm = TRUE, show.legend = FALSE) +
    ggplot2::geom_point(columns_as(shape = "series"), size = 2.4, fill = "white", na.rm = TRUE, show.legend = TRUE) +
    series_scale(picture, "colour", picture[["colours"]]) +
    series_scale(picture, "shape", ifelse(picture[["filled"]], 19, 21)) +
    ggplot2::scale_y_reverse(breaks = seq_along(labels), labels = labels, minor_breaks = NULL) +
    (if (isTRUE(picture[["log"]])) ggplot2::scale_x_log10()) +
    ggplot2::coord_cartesian(xlim = limits, ylim = c(length(labels) + 0.6, 0.4), expand = FALSE)
}

gg_lines <- function(picture) {
  values <- picture[["values"]]
  data <- data.frame(time = picture[["times"]][row(values)], value = c(values))
  data$series <- as_series(col(values), picture)
  # The earlier a line, the more it matters, and so it lies on top.
  data$order <- -as.integer(data$series)
  geom <- if (isTRUE(picture[["steps"]])) ggplot2::geom_step else ggplot2::geom_line
  dots <- dot_sizes(picture)
  ticks <- if (length(picture[["xticks"]]) > 0) picture[["xticks"]] else ggplot2::waiver()
  x_scale <- if (isTRUE(picture[["xlog"]])) ggplot2::scale_x_log10 else ggplot2::scale_x_continuous
  lines <- list(
    geom(columns_as(linewidth = "series", linetype = "series"), na.rm = TRUE),
    series_scale(picture, "linewidth", 0.4 * picture[["widths"]]),
    series_scale(picture, "linetype", line_types(picture))
  )
  points <- list(
    ggplot2::geom_point(columns_as(size = "series", shape = "series"), na.rm = TRUE),
    series_scale(picture, "size", dots / 2.8),
    series_scale(picture, "shape", ifelse(dots > 0, 16, NA))
  )
  ggplot2::ggplot(data, columns_as(x = "time", y = "value", colour = "series", group = "order")) + list(
    gg_rule(picture[["baseline"]]),
    gg_rule(picture[["bands"]], linetype = 2),
    if (nrow(values) > 1 && ncol(values) > 0) lines,
    if (any(dots > 0)) points,
    if (ncol(values) > 0) series_scale(picture, "colour", picture[["colours"]]),
    if (isTRUE(picture[["log"]])) ggplot2::scale_y_log10(),
    if (is.numeric(data$time)) x_scale(breaks = ticks),
    ggplot2::coord_cartesian(ylim = picture[["limits"]])
  )
}

gg_rule <- function(heights, ...) {
  if (length(heights) > 0) ggplot2::geom_hline(yintercept = heights, colour = frame_ink[["dark"]], linewidth = 0.3, ...)
}

gg_cells <- function(picture) {
  values <- picture[["values"]]
  limits <- picture[["limits"]]
  colours <- picture[["colours"]]
  data <- data.frame(column = c(col(values)), row = c(row(values)), value = pmin(pmax(c(values), limits[1]), limits[2]))
  data$text <- c(picture[["texts"]])
  data <- data[!is.na(data$value), ]
  if (length(picture[["key"]]) == 0) {
    fills <- grDevices::colorRampPalette(colours)(128)[shade_of(data$value, limits, 128)]
    scale <- ggplot2::scale_fill_gradientn(name = NULL, colours = colours, limits = limits)
  } else {
    data$value <- as_series(shade_of(data$value, limits, length(colours)), picture)
    fills <- colours[data$value]
    scale <- series_scale(picture, "fill", colours)
  }
  columns <- picture[["columns"]]
  upright <- sum(nchar(columns)) > 50
  ggplot2::ggplot(data, columns_as(x = "column", y = "row")) +
    ggplot2::geom_tile(columns_as(fill = "value"), width = 1, height = 1, show.legend = TRUE) +
    (if (!is.null(data$text)) ggplot2::geom_text(columns_as(label = "text"), colour = ink_on(fills), size = 3)) +
    scale +
    labelled_axis(ggplot2::scale_x_continuous, columns, guide = ggplot2::guide_axis(angle = if (upright) 90)) +
    labelled_axis(ggplot2::scale_y_reverse, picture[["labels"]]) +
    ggplot2::theme(aspect.ratio = if (picture[["square"]]) 1) +
    ggplot2::theme(panel.grid = ggplot2::element_blank(), panel.background = ggplot2::element_blank())
}

# At most fifty labels, evenly spaced.
labelled_axis <- function(scale, labels, ...) {
  at <- seq(1, length(labels), by = ceiling(length(labels) / 50))
  scale(breaks = at, labels = labels[at], minor_breaks = NULL, expand = c(0, 0), ...)
}

gg_bars <- function(picture) {
  values <- picture[["values"]]
  data <- data.frame(group = c(row(values)), value = c(values), series = as_series(col(values), picture))
  ggplot2::ggplot(data, columns_as(x = "group", y = "value", fill = "series")) +
    ggplot2::geom_col(position = "dodge", width = 0.8, na.rm = TRUE) +
    gg_rule(picture[["baseline"]]) +
    series_scale(picture, "fill", picture[["colours"]]) +
    labelled_axis(ggplot2::scale_x_continuous, picture[["labels"]]) +
    ggplot2::coord_cartesian(ylim = picture[["limits"]])
}
