needs_python()

losses <- random_losses()
a <- losses[, "a"]
b <- losses[, "b"]
odd_names <- c("<b>x</b>", "a$b$", "_ewma \u00e9")
evaluation <- walk_forward(
  data.frame(days, short), stats::setNames(c(models, function(history) diag(4)), odd_names), 10, window = 60
)
results <- list(
  evaluation = evaluation,
  backtest = evaluation$energy,
  comparison = compare_scores(losses, n_boot = 200),
  confidence_set = model_confidence_set(losses, seed = 1),
  bootstrap = circular_block_bootstrap(a, b, c(3, "auto", 8), 200, seed = 1),
  diebold_mariano = diebold_mariano(a, b),
  fluctuation = fluctuation_test(a, b),
  giacomini_white = giacomini_white(a, b),
  lookahead = check_lookahead(function(x) rep(list(diag(2)), nrow(x)), short[1:9, ])
)

test_that("results hold nothing but plain data, with a format version", {
  plain <- function(x) is.null(x) || ((is.atomic(x) || is.list(x)) && all(vapply(parts(x), plain, NA)))
  parts <- function(x) c(if (is.list(x)) unclass(x), attributes(x)["extras"])
  for (kind in names(results)) {
    expect_true(plain(results[[kind]]))
    expect_s3_class(results[[kind]], paste0("corrscore_", kind))
    expect_identical(attr(results[[kind]], "format"), 1L)
  }
  attr(evaluation, "format") <- 2L
  expect_refused(print(evaluation), "format 2")
  expect_refused(compare(evaluation), "format 2")
})

test_that("saved results work in a new session, and need Python only to compute", {
  file <- withr::local_tempfile(fileext = ".rds")
  saveRDS(results, file)
  show <- function(x) list(utils::capture.output(print(x)), summary(x), as.data.frame(x))
  environment(show) <- globalenv()
  there <- in_new_session(file = file, show = show, function(file, show) {
    library(corrscore)
    results <- readRDS(file)
    list(
      shown = lapply(results, show),
      started = reticulate::py_available(),
      compared = compare(results$evaluation, "energy", alpha = 0.2),
      interval = confidence_interval(results$diebold_mariano, 0.5),
      report = readLines(to_html(results$evaluation, tempfile()), encoding = "UTF-8", warn = FALSE)
    )
  })
  expect_identical(there$shown, lapply(results, show))
  expect_false(there$started)
  expect_identical(there$compared, compare(evaluation, "energy", alpha = 0.2))
  expect_identical(there$interval, confidence_interval(results$diebold_mariano, 0.5))
  for (text in c("&lt;b&gt;x&lt;/b&gt;", odd_names[2:3], "function (history) diag(4)", format(days[60]))) {
    expect_match(there$report, text, fixed = TRUE, all = FALSE)
  }
})

test_that("Diebold-Mariano is an htest, and equals t.test() at h = 1", {
  test <- diebold_mariano(a, b, alternative = "two.sided")
  reference <- stats::t.test(a - b)
  expect_s3_class(test, "htest")
  for (field in c("statistic", "p.value", "conf.int", "estimate", "alternative")) {
    expect_equal(unname(test[[field]]), unname(reference[[field]]))
  }
  expect_output(print(test), "data:  a and b\nDM = ")
  expect_identical(as.data.frame(test)$p_value, test$p.value)
})

test_that("losses come in any container, and dated ones must agree", {
  skip_if_not_installed("xts")
  when <- days[seq_along(a)]
  frame <- as.data.frame(losses)
  tables <- list(frame, as.list(frame), data.frame(when, frame), stats::ts(losses), xts::xts(losses, when))
  for (table in tables) {
    expect_equal(model_confidence_set(table, seed = 1), results$confidence_set)
  }
  for (table in list(unname(losses), unname(as.list(frame)))) {
    expect_identical(model_confidence_set(table, seed = 1)$survivors, c("1", "2"))
    expect_identical(compare_scores(table, benchmark = 2, n_boot = 200)$table["2", "diff"], 0)
  }
  for (series in list(xts::xts(a, when), zoo::zoo(a, when), stats::setNames(a, when), frame["a"], as.list(a))) {
    expect_equal(diebold_mariano(series, xts::xts(b, when))$p.value, results$diebold_mariano$p.value)
  }
  expect_refused(diebold_mariano(xts::xts(a, when), xts::xts(b, when + 1)), "same index")
  expect_refused(diebold_mariano(stats::ts(a), stats::ts(b, start = 2)), "same index")
  expect_identical(as.data.frame(fluctuation_test(zoo::zoo(a, when), b))$end, when[36:120])
  expect_equal(giacomini_white(a, b, list(losses[, 3], a > 1))$df, 3)
})

test_that("tables have the documented rows and columns", {
  expect_named(as.data.frame(results$backtest), c("origin", "date", odd_names))
  long <- as.data.frame(evaluation)
  expect_equal(tapply(long$value, long[c("model", "score")], mean)[odd_names, "energy"], {
    stats::setNames(summary(evaluation)[odd_names, "energy"], odd_names)
  })
  expect_identical(as.data.frame(results$confidence_set)$in_set, c(TRUE, TRUE, FALSE))
  expect_identical(results$confidence_set$eliminated$model, "c")
  expect_identical(as.data.frame(results$comparison)$model, rownames(results$comparison$table))
  expect_identical(dimnames(results$comparison$pairwise), rep(list(colnames(losses)), 2))
  expect_identical(as.data.frame(results$bootstrap)$block_len, as.integer(names(results$bootstrap)))
  expect_identical(results$bootstrap$most_conservative$p_value, max(sapply(results$bootstrap, `[[`, "p_value")))
  expect_identical(as.data.frame(results$fluctuation)$end, 36:120)
  expect_identical(summary(results$lookahead), data.frame(passed = TRUE, first_leak = NA))
})

test_that("a backtest carries its overlap into the tests, and edits count", {
  expect_warning(overlapping <- walk_forward(short, models, 10, window = 60, step = 2)$energy, "so few rows")
  expect_identical(compare_scores(overlapping)$table, compare_scores(overlapping$scores, h = 5)$table)
  evaluation$energy$scores[[1]] <- NULL
  expect_setequal(rownames(compare(evaluation, "energy")$table), odd_names[2:3])
  expect_false(any(grepl(odd_names[1], utils::capture.output(evaluation$energy), fixed = TRUE)))
  overlapping$scores <- lapply(overlapping$scores, utils::head, 50)
  expect_refused(compare_scores(overlapping), "50 scores")
  expect_refused(compare_scores(evaluation), "compare\\(x\\)")
  expect_refused(compare(evaluation, level = 0.1), "'level' is not an option")
  expect_error(to_html(evaluation, file.path(tempfile(), "absent", "report.html")), class = "corrscore_error")
})

test_that("plots show names as typed, return what they drew, and leave par() alone", {
  margins <- graphics::par("mai")
  for (kind in c("leaderboard", "cumulative", "pairwise")) {
    text <- drawn_text(plot(evaluation, kind, score = "energy"))
    for (name in odd_names) {
      expect_match(text, name, fixed = TRUE, all = FALSE)
    }
    expect_identical(plot(evaluation, kind, score = "energy"), plot(evaluation$energy, kind))
  }
  sums <- plot(evaluation, "cumulative", "energy", odd_names[3], benchmark = odd_names[1])
  expect_equal(sums[[3]], cumsum(evaluation$energy$scores[[3]] - evaluation$energy$scores[[1]]))
  outcomes <- sapply(evaluation$energy$origins, function(t) cor(short[t + 1:10, ])["DAX", "CAC"])
  expect_equal(plot(evaluation, "errors", model = odd_names[3])["DAX", "CAC"], sqrt(mean(outcomes^2)))
  for (result in results[3:7]) {
    expect_true("My title" %in% drawn_text(plot(result, main = "My title")))
  }
  expect_identical(graphics::par("mai"), margins)
  expect_refused(plot(evaluation, "pie"), "'leaderboard', 'cumulative'")
  expect_refused(plot(evaluation, "errors", model = "none"), "model is 'none'")
  expect_refused(plot(results$giacomini_white), "no picture")
})

test_that("one model, and many, can be drawn", {
  alone <- walk_forward(unname(short), cor, 20, 60)
  for (kind in c("leaderboard", "cumulative", "pairwise", "errors")) {
    expect_match(drawn_text(plot(alone, kind)), "model", all = FALSE)
  }
  many <- compare_scores(matrix(random_losses(900), ncol = 27), n_boot = 100)
  expect_true(all(1:27 %in% drawn_text(plot(many))))
  expect_identical(dim(plot(many, "pairwise")), c(27L, 27L))
})
