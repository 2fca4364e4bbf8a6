# The pictures, from plain vectors and matrices. Names reach graphics only as character strings, which R
# draws as typed.

ink <- c(blue = "#1f63b5", orange = "#c9561b", grey = "#8a93a0", faint = "#d9dde3", muted = "#667080")
# After Okabe and Ito, so that the lines stay apart for colour-blind readers.
line_colours <- c("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a")

# Long names lose their middle, and are numbered if they then look alike.
shorten <- function(names, most = 30) {
  names <- gsub("[\r\n]+", " ", names)
  long <- nchar(names) > most
  half <- most %/% 2 - 1
  names[long] <- paste0(substr(names[long], 1, half), "..", substring(names[long], nchar(names[long]) - half + 1))
  alike <- names %in% names[duplicated(names)]
  names[alike] <- sprintf("%s (%d)", names[alike], which(alike))
  names
}

inches <- function(labels, cex = 0.8) {
  max(0, graphics::strwidth(labels, "inches", cex = cex))
}

percent <- function(share) {
  paste0(format(100 * share), "%")
}

# Starts a panel with margins in inches, which shrink on a small device. Returns the settings to restore.
open_panel <- function(xlim, ylim, left, right, bottom = 0.65, ...) {
  graphics::plot.new()
  size <- graphics::par("fin")
  fit <- function(pair, room) pair * min(1, 0.7 * room / sum(pair))
  across <- fit(c(left, right), size[1])
  down <- fit(c(bottom, 0.7), size[2])
  old <- graphics::par(mai = c(down[1], across[1], down[2], across[2]))
  # The panel's size is known only once it is open, and only plot.new() clips to the new margins.
  graphics::par(new = TRUE)
  graphics::plot.new()
  graphics::plot.window(xlim, ylim, ...)
  old
}

headings <- function(title, subtitle, xlab = NULL) {
  scale <- graphics::par("cex")
  write <- function(text, line, cex, ...) {
    room <- 0.97 * (graphics::par("fin")[1] - graphics::par("mai")[2])
    graphics::mtext(text, 3, line, adj = 0, cex = scale * cex * min(1, room / inches(text, 1.1 * cex)), ...)
  }
  write(title, 1.6, 1.05, font = 2)
  write(subtitle, 0.5, 0.8, col = ink[["muted"]])
  if (!is.null(xlab)) {
    graphics::mtext(xlab, 1, 1.8, cex = 0.8 * scale, col = ink[["muted"]])
  }
}

light_axis <- function(side, ..., x = NULL, cex = 0.8, las = 1) {
  graphics::Axis(x, side = side, ..., lwd = 0, cex.axis = cex, las = las, mgp = c(3, 0.4, 0))
}

rules <- function(...) {
  graphics::abline(..., col = ink[["faint"]], lwd = 0.7)
}

side_legend <- function(labels, ..., at = graphics::par("usr")[c(2, 4)]) {
  graphics::legend(at[1], at[2], labels, ..., bty = "n", cex = 0.8, xpd = NA)
}

# The largest text size, up to 0.8, at which `n` labels fit along `length` inches.
fitting <- function(n, length) {
  max(0.35, min(0.8, length / n / graphics::par("csi") / 1.05))
}

# A dot and an interval for each row. `marked` rows are filled, and `key` says what that means.
draw_intervals <- function(labels, centre, low, high, marked, key, title, subtitle, xlab = NULL, line = 0) {
  labels <- shorten(labels)
  rows <- rev(seq_along(labels))
  limits <- range(line, centre, low, high, finite = TRUE)
  old <- open_panel(limits, c(0.4, length(rows) + 0.6), inches(labels) + 0.25, inches(key) + 0.5, yaxs = "i")
  on.exit(graphics::par(old))
  colours <- ifelse(marked, ink[["blue"]], ink[["grey"]])
  edge <- graphics::par("usr")
  rules(v = graphics::axTicks(1))
  graphics::abline(v = line, col = ink[["muted"]])
  graphics::segments(pmax(low, edge[1]), rows, pmin(high, edge[2]), rows, col = colours, lwd = 2.5)
  graphics::points(centre, rows, pch = 21, col = colours, bg = ifelse(marked, ink[["blue"]], "white"), lwd = 2)
  light_axis(1)
  light_axis(2, at = rows, labels = labels, cex = fitting(length(rows), graphics::par("pin")[2]))
  side_legend(key, pch = 21, col = ink[c("blue", "grey")], pt.bg = c(ink[["blue"]], "white"), pt.lwd = 2)
  headings(title, subtitle, xlab)
}

# A line for each item of `series`. The first few are in colour, and the rest grey.
draw_lines <- function(times, series, title, subtitle, xlab = NULL, limits = NULL) {
  n <- length(series)
  colours <- c(line_colours, rep("#c3c9d2", n))[seq_len(n)]
  key <- utils::head(shorten(names(series)), length(line_colours) + 1)
  if (n > length(key)) {
    key[length(key)] <- sprintf("%d others", n - length(line_colours))
  }
  heights <- range(0, limits, unlist(series), finite = TRUE)
  old <- open_panel(range(as.double(times)), heights, inches(format(pretty(heights))) + 0.25, inches(key) + 0.7)
  on.exit(graphics::par(old))
  rules(h = graphics::axTicks(2))
  graphics::abline(h = 0, col = "#2b323c")
  graphics::abline(h = limits, col = ink[["orange"]], lty = 2)
  for (i in rev(seq_len(n))) {
    graphics::lines(as.double(times), series[[i]], col = colours[i], lwd = if (i > length(line_colours)) 1 else 2)
  }
  light_axis(1, x = times)
  light_axis(2)
  if (n > 0) {
    side_legend(key, col = colours[seq_along(key)], lwd = 2)
  }
  headings(title, subtitle, xlab)
}

# A square map. `fill` and `text` are matrices, and `key` is a vector of colours named by their meaning.
draw_cells <- function(labels, fill, text, key, title, subtitle) {
  labels <- shorten(labels, 20)
  n <- length(labels)
  room <- inches(labels) + 0.25
  old <- open_panel(c(0.5, n + 0.5), c(0.5, n + 0.5), room, inches(names(key)) + 0.6, room, xaxs = "i", yaxs = "i")
  on.exit(graphics::par(old))
  x <- col(fill)
  y <- n + 1 - row(fill)
  graphics::rect(x - 0.5, y - 0.5, x + 0.5, y + 0.5, col = fill, border = if (n <= 50) "white" else NA)
  cell <- graphics::par("pin") / n
  if (n <= 12) {
    dark <- colMeans(grDevices::col2rgb(fill)) < 140
    size <- min(0.8, 0.8 * cell[1] / inches(text[!is.na(text)], 1))
    graphics::text(x, y, text, cex = size, col = ifelse(dark, "white", "#1c222b"))
  }
  size <- fitting(n, min(graphics::par("pin")))
  light_axis(1, at = seq_len(n), labels = labels, cex = size, las = if (room < cell[1]) 1 else 2)
  light_axis(2, at = rev(seq_len(n)), labels = labels, cex = size)
  side_legend(names(key), fill = key, border = NA)
  headings(title, subtitle)
}
