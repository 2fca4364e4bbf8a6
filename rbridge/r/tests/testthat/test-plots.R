needs_python()

long_name <- "DECO (equicorrelation) & shrinkage"
rivals <- stats::setNames(c(models, function(history) diag(4)), c(long_name, "year", "none"))
evaluation <- walk_forward(returns[1:1000, ], rivals, 20, window = 250)
dated <- walk_forward(stats::window(returns, end = 1995), rivals, 20, window = 120)
kinds <- c("leaderboard", "cumulative", "pairwise", "periods", "errors")

# The drawing commands of a plot at the size of a journal's column.
page_of <- function(code) {
  file <- withr::local_tempfile()
  withr::with_pdf(file, code, width = 3.3, height = 2.6, compress = FALSE, useKerning = FALSE)
  lines <- iconv(readLines(file), "latin1", "UTF-8")
  grep("Date", lines, value = TRUE, invert = TRUE)
}

# Each piece of text on a page, with its size and its two ends, in points.
texts_of <- function(page) {
  pattern <- "^/F(\\d) 1 Tf (\\S+) (\\S+) \\S+ \\S+ (\\S+) (\\S+) Tm \\((.*)\\) Tj$"
  columns <- data.frame(font = 0, a = 0, b = 0, x = 0, y = 0, text = "")
  found <- utils::strcapture(pattern, grep(pattern, page, value = TRUE), columns)
  found$text <- gsub("\\", "", found$text, fixed = TRUE)
  found$size <- pmax(found$a, found$b)
  withr::local_pdf(NULL)
  width <- 72 * mapply(graphics::strwidth, found$text, "inches", found$size / 12, found$font - 1)
  cbind(found, x_end = found$x + width * (found$a > 0), y_end = found$y + ifelse(found$b > 0, width, 0.72 * found$size))
}

test_that("in a journal's column no text is cut off or too small, and names are whole", {
  for (kind in kinds) {
    texts <- texts_of(page_of(plot(dated, kind, model = if (kind == "errors") long_name)))
    expect_true(all(texts$x >= 0 & texts$y >= 0 & texts$x_end <= 72 * 3.3 & texts$y_end <= 72 * 2.6), label = kind)
    expect_gte(min(texts$size), 6)
    expect_match(paste(texts$text, collapse = " "), long_name, fixed = TRUE)
  }
})

test_that("the look is the caller's", {
  usual <- page_of(plot(evaluation, "cumulative"))
  looks <- list(
    col = "red", lty = 2:3, lwd = 4, ylim = c(0, 20), xlim = c(400, 600), cex = 1.2, family = "serif", las = 0,
    bty = "l", cex.main = 0.8, cex.lab = 1.3, cex.axis = 1.3
  )
  for (name in names(looks)) {
    expect_false(identical(page_of(do.call(plot, c(list(evaluation, "cumulative"), looks[name]))), usual), label = name)
  }
  expect_true("1.000 0.000 0.000 SCN" %in% page_of(plot(evaluation, col = c("red", "black"))))
  bare <- page_of(plot(evaluation, "cumulative", main = "", sub = "", xlab = "when", ylab = "loss", legend = FALSE))
  expect_setequal(grep("[a-z]", texts_of(bare)$text, value = TRUE), c("when", "loss"))
  withr::local_par(mfrow = c(1, 2))
  before <- graphics::par(c("mai", "family", "cex"))
  for (x in list(dated, compare(dated), model_confidence_set(dated$energy, n_boot = 100))) {
    expect_silent(plot(x, col = 1:2, lty = 2, lwd = 2, ylab = expression(Delta), ylim = c(0, 4), family = "serif"))
  }
  expect_identical(graphics::par(names(before)), before)
  expect_refused(plot(evaluation, colour = "red"), "takes no 'colour'")
  expect_warning(plot(compare(evaluation), colour = "red"), "disregards 'colour'")
})

test_that("the dots of the confidence set are the filled ones", {
  kept <- sum(compare(evaluation)$table$in_mcs)
  expect_lt(kept, 3)
  # A dot is four curves, filled with the colour that was last set.
  page <- page_of(plot(evaluation, legend = FALSE))
  fills <- grep(" scn$", page)
  dots <- page[fills[findInterval(which(page == "B"), fills)]]
  expect_identical(dots == "1.000 1.000 1.000 scn", seq_len(3) > kept)
})

test_that("a saved result draws without Python what Python would have it draw", {
  file <- withr::local_tempfile(fileext = ".rds")
  two <- list(a = function(t) diag(4), b = function(t) cor(short[1:t, ]))
  stepped <- backtest_zero_overlap(two, function(first, last) cor(short[first:last, ]), seq(50, 280, 10), 10)
  saveRDS(list(dated, stepped), file)
  there <- in_new_session(file = file, kinds = kinds, function(file, kinds) {
    library(corrscore)
    grDevices::pdf(NULL)
    x <- readRDS(file)
    drawn <- lapply(kinds, function(kind) plot(x[[1]], kind))
    others <- list(plot(x[[1]], "errors", model = "none"), plot(x[[1]]$energy, "pairwise"), plot(x[[2]]))
    list(drawn = drawn, others = others, started = reticulate::py_available())
  })
  expect_false(there$started)
  afresh <- dated
  afresh$squared_frobenius$horizon <- 20L
  expect_null(attr(afresh, "extras")$pictures)
  expect_identical(there$drawn, lapply(kinds, function(kind) plot(afresh, kind)))
  expect_identical(there$others[[3]], compare_scores(stepped)$table)
  for (kind in kinds) {
    expect_identical(page_of(plot(afresh, kind)), page_of(plot(dated, kind)))
  }
})

test_that("an edited result is drawn as it now is, and options reach the tests", {
  evaluation$energy$scores$none <- NULL
  expect_setequal(rownames(plot(evaluation, score = "energy")), c(long_name, "year"))
  expect_identical(plot(evaluation, benchmark = "none"), compare(evaluation, benchmark = "none")$table)
  expect_named(plot(evaluation, "cumulative", model = c("none", long_name)), c("origin", "none", long_name))
  expect_identical(plot(evaluation, "errors", alpha = 0.2), plot(evaluation, "errors"))
  halves <- list(early = c(250, 600), late = c(601, 1000))
  expect_setequal(plot(evaluation, "periods", groups = halves)$group, names(halves))
  expect_refused(plot(evaluation, "periods"), "no calendar dates")
})

test_that("a comparison draws what its evaluation does, also after an edit", {
  for (x in list(evaluation, walk_forward(short, models, 20, 60))) {
    comparison <- edited <- compare(x)
    edited$best <- "another"
    for (kind in c("leaderboard", "pairwise")) {
      expect_identical(page_of(plot(comparison, kind, main = "")), page_of(plot(x, kind, main = "")))
      expect_identical(page_of(plot(edited, kind)), page_of(plot(comparison, kind)))
    }
  }
})

test_that("the diagnostics and the assets are drawn from a saved result, within a journal's column", {
  gappy <- returns[1:700, ]
  gappy[1:300, 1] <- NA
  checked <- walk_forward(
    gappy, stats::setNames(list(cov, function(history) cov(history) / 4), c(long_name, "low")), 20, window = 100,
    target = "covariance", scores = "energy", universe = "available", diagnostics = TRUE, sampling_noise = TRUE
  )
  saved <- attr(checked, "extras")$pictures
  for (kind in c("assets", "calibration", "rolling_calibration", "ranks")) {
    texts <- texts_of(page_of(plot(checked, kind)))
    expect_true(all(texts$x >= 0 & texts$y >= 0 & texts$x_end <= 72 * 3.3 & texts$y_end <= 72 * 2.6), label = kind)
    expect_true(saved[[kind]]$title %in% texts$text)
  }
  expect_identical(range(plot(checked, "assets")$n_assets), 3:4)
  expect_equal(plot(checked, "calibration", alpha = 0.2)$ci_lo, calibration(checked, 0.2)$table$ci_lo)
  expect_identical(nrow(plot(checked, "rolling_calibration", model = "low", window = 10)), 21L)
  expect_equal(colSums(plot(checked, "ranks")), c(mean = 1, spread = 1))
  expect_refused(plot(evaluation, "calibration"), "diagnostics = TRUE")
})
