# tidy(), glance(), autoplot(), knitr, `[`, notes() and ranges that open with NA.
needs_python()

results <- every_result()
evaluation <- results$evaluation
dated <- data.frame(date = days, short)
drawn <- results[!names(results) %in% c("giacomini_white", "lookahead")]

test_that("`[` picks models or items, and refuses other names", {
  expect_equal(summary(evaluation[c("b", "a")]), summary(evaluation)[c("b", "a"), ])
  expect_identical(evaluation["energy"], list(energy = evaluation$energy))
  expect_named(evaluation[-1], "energy")
  expect_refused(evaluation[c("a", "z")], "its models 'a', 'b'")
  expect_refused(evaluation[c("a", "qlike")], "subset")
  expect_refused(compare(evaluation, models = c("a", "b")), "subset\\(x, models\\)")
  expect_refused(results$groups["1999"], "'2020', '2021'")
  expect_refused(results$bootstrap["5"], "'3', '8'")
})

test_that("a range may open with NA, whatever the class of its end", {
  table_of <- function(x, ...) compare_by(x, list(early = c(...)), n_boot = 200)$table
  end <- as.Date("2020-12-31")
  expected <- table_of(evaluation, NA, "2020-12-31")
  expect_identical(table_of(evaluation, NA, end), expected)
  expect_identical(table_of(evaluation, "2020", end), expected)
  expect_identical(table_of(evaluation, NA, 2020), expected)
  expect_identical(table_of(evaluation, NA, 20201231), expected)
  expect_refused(table_of(evaluation, NA, 150), "not a date")
  expect_refused(table_of(evaluation, NA, as.POSIXct("2020-12-31 12:00", "UTC")), "list\\(NA, time\\)")
  zoned <- run_rivals(data.frame(time = as.POSIXct(paste(days, "17:30"), tz = "Asia/Tokyo"), short))
  expect_identical(table_of(zoned, NA, as.POSIXct("2020-12-31 23:00", "Asia/Tokyo")), expected)
  # Day 1977 is in 1975.
  old <- run_rivals(data.frame(date = as.Date("1974-06-01") + 2 * seq_along(days), short))
  expect_warning(table_of(old, NA, as.Date("1975-06-01")), "read as a year.*1975-06-01")
})

test_that("notes have levels and codes, also in a saved result", {
  shaky <- function(history) if (rownames(history)[60] == days[100]) stop("no fit") else cor(history)
  skipping <- suppressWarnings(walk_forward(dated, list(a = cor, b = shaky), 5, 60, on_error = "skip"))
  file <- withr::local_tempfile()
  theirs <- reticulate::py_run_string("
import corrscore
def notes(path):
    return [[note.level, note.code, str(note)] for note in corrscore.load_evaluation(path).notes]
")$notes(save_evaluation(skipping, file))
  expect_gt(length(theirs), 0)
  expect_identical(unname(as.matrix(notes(skipping))), do.call(rbind, theirs))
  expect_identical(notes(skipping)$text, skipping$notes)
  expect_identical(dim(notes(results$confidence_set)), c(0L, 3L))
  expect_refused(notes(1), "not a result")
})

test_that("every result is tidied, and has a row to glance at", {
  skip_if_not_installed("generics")
  for (kind in names(results)) {
    expect_gt(nrow(generics::tidy(results[[kind]])), 0, label = kind)
    row <- generics::glance(results[[kind]])
    expect_identical(nrow(row), 1L, label = kind)
    expect_gt(ncol(row), 0, label = kind)
  }
  tidied <- generics::tidy(results$comparison)
  table <- results$comparison$table
  expect_identical(tidied$model, rownames(table))
  expect_identical(list(tidied$conf.low, tidied$p.value), list(table$ci_lo, table$p_value))
  expect_identical(generics::tidy(evaluation$qlike), tidied)
  expect_identical(generics::tidy(evaluation, benchmark = "b")$relative, leaderboard(evaluation, "b")$relative)
  expect_identical(
    as.list(generics::glance(evaluation)[c("nobs", "n_models", "best")]),
    list(nobs = 48L, n_models = 3L, best = results$comparison$best)
  )
  skip_if_not_installed("broom")
  expect_identical(broom::tidy(results$comparison), tidied)
  expect_equal(suppressMessages(broom::tidy(results$diebold_mariano))$p.value, results$diebold_mariano$p_value)
})

test_that("autoplot() draws the numbers that plot() does", {
  skip_if_not_installed("ggplot2", "3.4.0")
  layer_with <- function(plot, column) Find(function(x) column %in% names(x), ggplot2::ggplot_build(plot)$data)
  for (x in drawn) expect_silent(print(ggplot2::autoplot(x)))
  kinds <- c("cumulative", "pairwise", "periods", "errors", "assets", "rolling_calibration", "ranks", "var", "monitor")
  for (kind in c(kinds, "breakdown")) {
    expect_silent(plot(evaluation, kind))
    expect_silent(print(ggplot2::autoplot(evaluation, kind)))
  }
  expect_silent(print(ggplot2::autoplot(evaluation["a"], "cumulative")))
  dots <- layer_with(ggplot2::autoplot(evaluation, benchmark = "b"), "shape")
  table <- plot(evaluation, benchmark = "b")
  expect_equal(dots$x, table$diff)
  expect_identical(dots$shape == 19, table$in_mcs)
  lines <- layer_with(ggplot2::autoplot(evaluation, "cumulative", model = "b", benchmark = "a"), "y")
  expect_equal(lines$y, with(evaluation$qlike$scores, cumsum(b - a)))
  expect_equal(lines$x, as.double(evaluation$qlike$dates))
  expect_true("c [1]*" %in% drawn_text(print(ggplot2::autoplot(evaluation, "calibration"))))
  expect_refused(ggplot2::autoplot(evaluation, col = "red"), "labs\\(\\)")
  expect_refused(ggplot2::autoplot(results$giacomini_white), "no picture")
})

test_that("loading the package loads none of those that it has methods for", {
  loaded <- in_new_session(function() {
    library(corrscore)
    loadedNamespaces()
  })
  expect_identical(intersect(loaded, c("broom", "generics", "ggplot2", "knitr")), character())
})

test_that("in R Markdown a result is its verdict and a table, and elsewhere its printout", {
  skip_if_not_installed("knitr")
  knitted <- function(x, chunk = c("```{r, echo = FALSE}", "x", "```")) {
    strsplit(knitr::knit(text = chunk, quiet = TRUE, envir = environment()), "\n")[[1]]
  }
  for (x in Filter(function(x) !is.null(x[["notes"]]), results)) {
    lines <- knitted(x)
    expect_false(any(startsWith(lines, "##")))
    expect_gt(min(which(startsWith(lines, "|"))), min(which(nzchar(lines))))
  }
  expect_match(knitted(evaluation), "c &#91;1&#93;\\*", fixed = TRUE, all = FALSE)
  table <- to_markdown(results$comparison, digits = 2)
  expect_true(all(table %in% knitted(table)))
  expect_match(knitted(results$confidence_set), "^## 90% Model Confidence Set", all = FALSE)
  expect_match(knitted(results$diebold_mariano), "^## DM = ", all = FALSE)
  sweave <- knitted(results$comparison, c("<<echo = FALSE>>=", "x", "@"))
  expect_match(sweave, paste("##", capture.output(results$comparison)[1]), fixed = TRUE, all = FALSE)
})

test_that("a finished result's table takes digits, until it is edited", {
  for (x in Filter(function(x) !is.null(attr(x, "extras")$packed), results)) {
    unpacked <- x
    attr(unpacked, "extras")[c("latex", "pictures")] <- NULL
    expect_identical(to_latex(unpacked), to_latex(x))
    expect_identical(plot(unpacked), plot(x))
  }
  ratio <- sprintf("%.6f", results$calibration$table$ratio[1])
  expect_match(to_markdown(results$calibration, digits = 6), ratio, fixed = TRUE, all = FALSE)
  expect_refused(to_latex(results$calibration, alpha = 0.2), "'alpha' is not an option")
  for (x in results[c("comparison", "calibration")]) {
    x$table <- x$table[1, ]
    expect_refused(to_latex(x), "edited")
    expect_identical(nrow(as.data.frame(x)), 1L)
  }
})
