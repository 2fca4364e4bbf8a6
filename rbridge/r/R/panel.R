# The frame around every picture: margins, captions, axes and legend. Lengths are in inches. Names reach
# graphics only as character strings, which R draws as typed.

frame_ink <- c(dark = "#2b323c", faint = "#d9dde3", muted = "#667080")

inches <- function(labels, cex, ...) {
  max(0, graphics::strwidth(labels, "inches", cex = cex, ...))
}

line_height <- function(cex) {
  1.2 * cex * graphics::par("cex") * graphics::par("ps") / 72
}

is_given <- function(text) {
  is.language(text) || (length(text) > 0 && !is.na(text[1]) && nzchar(text[1]))
}

# Text broken between words into lines of at most `width`, where its words allow.
wrap_text <- function(text, width, cex) {
  if (is.language(text) || inches(text, cex) <= width) {
    return(text)
  }
  for (letters in rev(seq_len(nchar(text)))) {
    wrapped <- paste(strwrap(text, letters), collapse = "\n")
    if (inches(wrapped, cex) <= width) break
  }
  wrapped
}

text_lines <- function(text) {
  if (!is_given(text)) 0 else if (is.language(text)) 1 else 1 + nchar(gsub("[^\n]", "", text[1]))
}

# The margins at one text size. `needs` gives the room of the axes' own labels. The legend goes below
# where it would take too much of the width.
plan_panel <- function(picture, key, needs, cex, narrow) {
  size <- graphics::par("fin")
  line <- line_height(cex)
  axis_cex <- cex * picture[["cex.axis"]] %||% 1
  axes <- needs(axis_cex)
  left <- axes[["left"]] + (0.8 + 1.3 * is_given(picture[["ylab"]])) * line
  indent <- if (narrow) 0.3 * line else left
  subtitle <- if (is_given(picture[["subtitle"]])) wrap_text(picture[["subtitle"]], size[1] - indent - 0.05, cex)
  entry <- inches(key, cex) + (2 + 0.9 * (picture[["shape"]] == "lines")) * line
  below <- narrow || left + entry > 0.42 * size[1]
  columns <- if (below) max(1, min(length(key), floor(size[1] / entry))) else 1
  key_height <- below * (ceiling(length(key) / columns) + 0.2 * (length(key) > 0)) * line
  right <- if (!below && length(key) > 0) entry + line else max(axes[["right"]], line)
  top <- (0.9 + 1.5 * text_lines(picture[["title"]]) + text_lines(subtitle)) * line
  bottom <- axes[["bottom"]] + (0.7 + 1.2 * is_given(picture[["xlab"]])) * line + key_height
  list(
    mai = c(bottom, left, top, right), cex = axis_cex, text_cex = cex, las = picture[["las"]] %||% 1, line = line,
    narrow = narrow, below = below, indent = indent, subtitle = subtitle, key = key, columns = columns,
    key_height = key_height
  )
}

# Starts a panel, with text as large as leaves the picture a fair share. The caller restores par("mai").
open_panel <- function(picture, needs, xlim, ylim, key = picture[["key"]], log = "", square = FALSE) {
  graphics::plot.new()
  size <- graphics::par("fin")
  narrow <- size[1] < 5.2
  if (isFALSE(picture[["legend"]])) key <- NULL
  # Seven points, as journals ask.
  usual <- if (narrow) min(1, 7 / graphics::par("ps") / graphics::par("cex")) else 0.8
  for (cex in (picture[["cex"]] %||% 1) * usual * 0.92^(0:6)) {
    panel <- plan_panel(picture, key, needs, cex, narrow)
    share <- c(sum(panel$mai[c(1, 3)]), sum(panel$mai[c(2, 4)])) / rev(size)
    if (all(share <= 0.62)) break
  }
  mai <- panel$mai * pmin(1, 0.8 / share)
  if (square) {
    free <- rev(size) - mai[1:2] - mai[3:4]
    panel$spare <- free[1] - min(free)
    mai[c(1, 4)] <- mai[c(1, 4)] + free - min(free)
  }
  # The panel's size is known only once it is open, and only plot.new() clips to the new margins.
  graphics::par(mai = mai, new = TRUE)
  graphics::plot.new()
  graphics::plot.window(xlim, ylim, log = log, xaxs = "i", yaxs = "i")
  panel
}

# User coordinates of places that are given in inches from the panel's lower left corner.
from_left <- function(x) {
  graphics::grconvertX(x / graphics::par("fin")[1], "nfc")
}

from_bottom <- function(y) {
  graphics::grconvertY(y / graphics::par("fin")[2], "nfc")
}

draw_captions <- function(picture, panel) {
  size <- graphics::par("fin")
  mai <- graphics::par("mai")
  write <- function(text, x, y, cex = panel$text_cex, ...) {
    if (is_given(text)) graphics::text(from_left(x), from_bottom(y), text, cex = cex, xpd = NA, ...)
  }
  # In steps, since some devices round the size to whole points.
  fitted <- function(text, room, cex, ...) {
    Find(function(size) inches(text, size, ...) <= room, cex * 0.95^(0:20), nomatch = cex / 3)
  }
  title <- picture[["title"]]
  cex <- fitted(title, size[1] - panel$indent - 0.05, 1.25 * panel$text_cex * picture[["cex.main"]] %||% 1, font = 2)
  write(title, panel$indent, size[2] - 0.4 * panel$line, cex, adj = c(0, 1), font = 2)
  muted <- frame_ink[["muted"]]
  write(panel$subtitle, panel$indent, size[2] - mai[3] + 0.7 * panel$line, adj = c(0, 0), col = muted)
  middle <- mai[2:1] + graphics::par("pin") / 2
  room <- 1.9 * pmin(middle, size - middle)
  cex <- panel$text_cex * picture[["cex.lab"]] %||% 1
  xlab <- picture[["xlab"]]
  write(xlab, middle[1], panel$key_height + 0.8 * panel$line, fitted(xlab, room[1], cex), col = muted)
  ylab <- picture[["ylab"]]
  write(ylab, 0.7 * panel$line, middle[2], fitted(ylab, room[2], cex), srt = 90, col = muted)
}

# `...` describe the entries of the whole key, as for legend().
draw_key <- function(panel, ...) {
  if (length(panel$key) == 0) {
    return(invisible())
  }
  mai <- graphics::par("mai")
  corner <- graphics::par("fin") - mai[4:3] + c(0.3 * panel$line, 0)
  if (panel$below) {
    corner <- c(0, panel$key_height + 0.55 * panel$line + (panel$spare %||% 0))
  }
  graphics::legend(
    from_left(corner[1]), from_bottom(corner[2]), panel$key, ...,
    ncol = panel$columns, bty = "n", cex = panel$text_cex, xpd = NA, seg.len = 1.6, x.intersp = 0.8
  )
}

# Labels at `at`, or the usual ticks of `x`. Ticks that would touch the one before are left out.
draw_axis <- function(side, panel, at = NULL, labels = TRUE, x = NULL, cex = panel$cex, las = panel$las) {
  gap <- 0.35 * panel$line / line_height(1) / graphics::par("mex")
  level <- side == 1 && las <= 1
  graphics::Axis(
    x,
    at = at, side = side, labels = labels, lwd = 0, cex.axis = cex, las = las,
    line = -level * 0.75 * (1 - cex), mgp = c(3, gap, 0), gap.axis = if (level || length(at) > 50) 0.8 else 0.1
  )
}

tick_text <- function(ticks) {
  vapply(ticks, format, "", digits = 6, scientific = 2)
}

# The numbers along one side, with a faint rule at each.
draw_scale <- function(side, panel) {
  ticks <- graphics::axTicks(side)
  graphics::abline(v = if (side == 1) ticks, h = if (side == 2) ticks, col = frame_ink[["faint"]], lwd = 0.7)
  draw_axis(side, panel, ticks, tick_text(ticks))
}

# The room that the numbers of a vertical axis take.
scale_room <- function(limits, log = FALSE) {
  ticks <- tick_text(grDevices::axisTicks(if (log) log10(limits) else limits, log))
  function(cex) c(left = inches(ticks, cex), bottom = line_height(cex), right = 1.4 * line_height(cex))
}

# Labels for rows: long ones broken where the rows are few, and all smaller where they are many.
row_labels <- function(labels, cex) {
  size <- graphics::par("fin")
  each <- 0.6 * size[2] / length(labels)
  if (each > 2.2 * line_height(cex)) {
    labels <- vapply(labels, function(label) wrap_text(label, max(0.25 * size[1], 0.6 * inches(label, cex)), cex), "")
  }
  list(text = labels, cex = cex * max(0.65, min(1, 1.3 * each / line_height(cex))))
}
