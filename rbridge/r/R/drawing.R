# Base graphics for each shape of picture. The fields are those of corrscore/report/_picture.py, and the
# caller's `look`.

looks <- c(
  "main", "sub", "xlab", "ylab", "xlim", "ylim", "zlim", "col", "lty", "lwd", "pch", "legend", "las", "bty",
  "cex", "cex.main", "cex.lab", "cex.axis"
)

# The graphical arguments among `arguments`: those above, and what par() can set.
is_look <- function(arguments) {
  others <- c("family", "font", "font.axis", "col.axis", "bg", "fg", "lend", "ljoin")
  (names(arguments) %||% character(length(arguments))) %in% c(looks, others)
}

draw_picture <- function(picture, look) {
  look <- Filter(Negate(is.null), look)
  old <- lapply(stats::setNames(nm = c("mai", setdiff(names(look), looks))), graphics::par)
  on.exit(graphics::par(old))
  if (!all(names(look) %in% looks)) graphics::par(look[!names(look) %in% looks])
  renamed <- c(main = "title", sub = "subtitle")[names(look)]
  picture[ifelse(is.na(renamed), names(look), renamed)] <- look
  panel <- switch(picture[["shape"]],
    intervals = draw_intervals(picture),
    lines = draw_lines(picture),
    cells = draw_cells(picture),
    bars = draw_bars(picture)
  )
  graphics::box(bty = picture[["bty"]] %||% "n")
  draw_captions(picture, panel)
  invisible(picture[["table"]])
}

# A look for each colour of the picture: the caller's, recycled, or else `usual`.
each_of <- function(picture, name, usual) {
  rep_len(picture[[name]] %||% usual, length(picture[["colours"]]))
}

draw_intervals <- function(picture) {
  labels <- picture[["labels"]]
  limits <- picture[["xlim"]] %||% picture[["limits"]]
  needs <- function(cex) {
    rows <- row_labels(labels, cex)
    c(left = inches(rows$text, rows$cex), bottom = line_height(cex), right = 1.5 * line_height(cex))
  }
  ylim <- sort(picture[["ylim"]] %||% c(0.4, length(labels) + 0.6), decreasing = TRUE)
  panel <- open_panel(picture, needs, limits, ylim, log = if (isTRUE(picture[["log"]])) "x" else "")
  col <- each_of(picture, "col", picture[["colours"]])
  bg <- ifelse(picture[["filled"]], col, "white")
  pch <- each_of(picture, "pch", 21)
  entry <- picture[["entries"]] + 1
  y <- picture[["rows"]] + 1
  size <- min(1.25 * panel$cex, max(0.3, 1.3 * graphics::par("pin")[2] / length(y) / line_height(1)))
  lwd <- each_of(picture, "lwd", 2.2 * size)
  draw_scale(1, panel)
  if (length(y) > length(labels)) {
    graphics::abline(h = seq_along(labels)[-1] - 0.5, col = frame_ink[["faint"]], lwd = 0.7)
  }
  graphics::abline(v = picture[["baseline"]], col = frame_ink[["muted"]])
  graphics::segments(
    pmax(picture[["low"]], min(limits)), y, pmin(picture[["high"]], max(limits)), y,
    col = col[entry], lwd = lwd[entry], lty = each_of(picture, "lty", 1)[entry]
  )
  graphics::points(
    picture[["centre"]], y,
    pch = pch[entry], col = col[entry], bg = bg[entry], cex = size, lwd = 1.8 * size
  )
  rows <- row_labels(labels, panel$cex)
  draw_axis(2, panel, seq_along(labels), rows$text, cex = rows$cex)
  draw_key(panel, pch = pch, col = col, pt.bg = bg, pt.lwd = 1.5, pt.cex = 1.25 * panel$cex)
  panel
}

draw_lines <- function(picture) {
  times <- picture[["times"]]
  values <- picture[["values"]]
  limits <- picture[["ylim"]] %||% picture[["limits"]]
  log <- isTRUE(picture[["log"]])
  named <- is_given(picture[["baseline_label"]])
  key <- c(if (named) picture[["baseline_label"]], picture[["key"]])
  xlim <- as.double(picture[["xlim"]] %||% time_limits(picture))
  axes <- paste0(if (isTRUE(picture[["xlog"]])) "x", if (log) "y", "")
  panel <- open_panel(picture, scale_room(limits, log), xlim, limits, key, axes)
  col <- each_of(picture, "col", picture[["colours"]])
  lty <- each_of(picture, "lty", line_types(picture))
  lwd <- each_of(picture, "lwd", picture[["widths"]] * if (panel$narrow) 0.8 else 1.2)
  dots <- dot_sizes(picture) / 4.5 * panel$cex
  pch <- ifelse(dots > 0, each_of(picture, "pch", 16), NA)
  draw_scale(2, panel)
  graphics::abline(h = picture[["baseline"]], col = frame_ink[["dark"]], lwd = 0.8)
  graphics::abline(h = picture[["bands"]], col = frame_ink[["dark"]], lty = 2)
  type <- if (isTRUE(picture[["steps"]])) "s" else "l"
  for (i in rev(seq_along(col))) {
    graphics::lines(as.double(times), values[, i], type = type, col = col[i], lty = lty[i], lwd = lwd[i])
    if (dots[i] > 0) graphics::points(as.double(times), values[, i], col = col[i], pch = pch[i], cex = dots[i])
  }
  if (length(ticks <- picture[["xticks"]]) > 0) {
    draw_axis(1, panel, ticks, tick_text(ticks))
  } else {
    draw_axis(1, panel, x = times)
  }
  keyed <- function(baseline, lines) c(if (named) baseline, lines)[seq_along(key)]
  solid <- if (is.character(lty)) "solid" else 1
  dark <- if (is.character(col)) frame_ink[["dark"]] else 1
  draw_key(panel, col = keyed(dark, col), lty = keyed(solid, lty), lwd = keyed(0.8, lwd), pch = keyed(NA, pch))
  panel
}

# A line without width has only its dots.
line_types <- function(picture) {
  dashes <- picture[["dashes"]]
  ifelse(picture[["widths"]] == 0, "blank", if (length(dashes) > 0) dashes else "solid")
}

# In points. A line of one value would not show without its dot.
dot_sizes <- function(picture) {
  dots <- picture[["dots"]]
  if (length(dots) > 0) dots else rep(6 * (length(picture[["times"]]) == 1), length(picture[["colours"]]))
}

# With room for dots at the two ends.
time_limits <- function(picture) {
  ends <- as.double(range(picture[["times"]]))
  margin <- c(-1, 1) * 0.03 * any(dot_sizes(picture) > 0)
  if (isTRUE(picture[["xlog"]])) ends * (ends[2] / ends[1])^margin else ends + diff(ends) * margin
}

draw_cells <- function(picture) {
  values <- picture[["values"]]
  limits <- picture[["zlim"]] %||% picture[["limits"]]
  ramp <- length(picture[["key"]]) == 0
  colours <- picture[["col"]] %||% picture[["colours"]]
  shades <- if (ramp) grDevices::colorRampPalette(colours)(128) else each_of(picture, "col", colours)
  shade <- shade_of(values, limits, length(shades))
  ticks <- grDevices::axisTicks(limits, FALSE, nint = 4)
  needs <- function(cex) {
    labels <- cell_labels(picture, cex)
    bar <- ramp * (inches(tick_text(ticks), cex) + 2 * line_height(cex))
    c(left = inches(labels$rows, labels$cex), bottom = labels$below, right = bar)
  }
  ylim <- sort(picture[["ylim"]] %||% c(0.5, nrow(values) + 0.5), decreasing = TRUE)
  xlim <- picture[["xlim"]] %||% c(0.5, ncol(values) + 0.5)
  panel <- open_panel(picture, needs, xlim, ylim, square = picture[["square"]])
  fill <- array(shades[shade], dim(values))
  fill_cells(fill, picture[["texts"]], panel$cex)
  labels <- cell_labels(picture, panel$cex)
  draw_axis(1, panel, seq_len(ncol(values)), picture[["columns"]], cex = labels$cex, las = labels$las)
  draw_axis(2, panel, seq_len(nrow(values)), labels$rows, cex = labels$cex)
  if (!ramp) {
    draw_key(panel, pch = 15, col = shades, pt.cex = 1.8 * panel$cex)
  } else if (!isFALSE(picture[["legend"]])) {
    draw_ramp(shades, limits, ticks, panel)
  }
  panel
}

# Which of `count` equal steps between the limits each value is on.
shade_of <- function(values, limits, count) {
  pmin(pmax(ceiling((values - limits[1]) / diff(limits) * count), 1), count)
}

# The colour of text on each of `fills`.
ink_on <- function(fills) {
  ifelse(colMeans(grDevices::col2rgb(fills)) < 140, "white", frame_ink[["dark"]])
}

# The size of a map's labels, and whether those of its columns lie or stand.
cell_labels <- function(picture, cex) {
  size <- graphics::par("fin")
  shape <- dim(picture[["values"]])
  width <- 0.5 * if (picture[["square"]]) min(size) else size[1]
  cex <- cex * max(0.65, min(1, 1.3 * min(0.6 * size[2] / shape[1], 1.2 * width / shape[2]) / line_height(cex)))
  lying <- 1.2 * inches(picture[["columns"]], cex) < width / shape[2]
  list(
    cex = cex, las = if (lying) 1 else 2, below = if (lying) line_height(cex) else inches(picture[["columns"]], cex),
    rows = row_labels(picture[["labels"]], cex)$text
  )
}

fill_cells <- function(fill, texts, cex) {
  if (max(dim(fill)) > 100 && !identical(grDevices::dev.capabilities("rasterImage")[[1]], "no")) {
    return(graphics::rasterImage(fill, 0.5, nrow(fill) + 0.5, ncol(fill) + 0.5, 0.5, interpolate = FALSE))
  }
  x <- col(fill)
  y <- row(fill)
  cell <- graphics::par("pin") / rev(dim(fill))
  graphics::rect(x - 0.5, y - 0.5, x + 0.5, y + 0.5, col = fill, border = if (min(cell) > 0.06) "white" else NA)
  if (is.null(texts)) {
    return(invisible())
  }
  texts[is.na(fill)] <- ""
  size <- min(cex, 0.85 * cell[1] / inches(texts, 1), 1.1 * cell[2] / line_height(1))
  if (line_height(size) >= 1.2 * 4 / 72) {
    graphics::text(x, y, texts, cex = size, col = ink_on(fill))
  }
}

draw_ramp <- function(shades, limits, ticks, panel) {
  mai <- graphics::par("mai")
  x <- from_left(graphics::par("fin")[1] - mai[4] + c(0.4, 1.1, 1.4) * panel$line)
  height <- function(share) from_bottom(mai[1] + share * graphics::par("pin")[2])
  steps <- seq_along(shades) / length(shades)
  # Each band reaches the top, so that no seam shows between two.
  graphics::rect(x[1], height(steps - steps[1]), x[2], height(1), col = shades, border = NA, xpd = NA)
  y <- height((ticks - limits[1]) / diff(limits))
  graphics::text(x[3], y, tick_text(ticks), adj = 0, cex = panel$cex, xpd = NA)
}

draw_bars <- function(picture) {
  values <- picture[["values"]]
  limits <- picture[["ylim"]] %||% picture[["limits"]]
  panel <- open_panel(picture, scale_room(limits), picture[["xlim"]] %||% c(0.4, nrow(values) + 0.6), limits)
  col <- each_of(picture, "col", picture[["colours"]])
  width <- 0.8 / ncol(values)
  left <- row(values) - 0.4 + (col(values) - 1) * width
  draw_scale(2, panel)
  graphics::rect(left, 0, left + 0.95 * width, values, col = col[col(values)], border = NA)
  graphics::abline(h = picture[["baseline"]], col = frame_ink[["dark"]], lty = picture[["lty"]] %||% 1)
  draw_axis(1, panel, seq_len(nrow(values)), picture[["labels"]])
  draw_key(panel, pch = 15, col = col, pt.cex = 1.8 * panel$cex)
  panel
}
