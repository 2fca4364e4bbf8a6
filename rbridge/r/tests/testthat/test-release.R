# Programs written for a release keep working, and what it stored opens whole. tools/pin.R wrote the folders.

# The arguments `then` bind as they did if those up to `...` keep their places, and all keep their defaults.
binds_the_same <- function(then, now) {
  placed <- seq_len(match("...", then, length(then) + 1) - 1)
  added <- setdiff(now, c(then, "..."))
  # An argument put before `...` would take a value that went to the dots.
  dots_kept <- !"..." %in% then || identical(match("...", now), match("...", then))
  identical(now[placed], then[placed]) && all(then %in% now) && all(grepl(" = ", added)) && dots_kept
}

test_that("additions to a function's arguments pass, and other changes do not", {
  then <- c("a", "b = 1")
  expect_true(binds_the_same(then, c("a", "b = 1", "new = 0", "...")))
  expect_false(binds_the_same(then, c("a", "new = 0", "b = 1")))
  expect_false(binds_the_same(then, c("a", "b = 2")))
  expect_false(binds_the_same(then, c("a", "b = 1", "new")))
  expect_false(binds_the_same(c(then, "..."), then))
})

for (release in list.dirs(test_path("release"), recursive = FALSE)) {
  of_release <- function(text) paste0(basename(release), ": ", text)
  stored <- readRDS(file.path(release, "results.rds"))
  expected <- readRDS(file.path(release, "expected.rds"))
  evaluations <- stored[startsWith(names(stored), "evaluation")]

  test_that(of_release("every export and method takes the calls that it took"), {
    functions <- public_functions()
    for (line in readLines(file.path(release, "functions.txt"))) {
      name <- sub("\\(.*", "", line)
      then <- written_formals(eval(str2lang(sub("^[^(]*(.*)", "function\\1 NULL", line))))
      expect_true(name %in% names(functions), label = name)
      expect_true(binds_the_same(then, written_formals(functions[[name]])), label = line)
    }
  })

  test_that(of_release("stored results have their fields, text and tables"), {
    for (name in names(stored)) {
      x <- stored[[name]]
      then <- expected[[name]]
      expect_identical(public_fields(x), then$fields, label = name)
      expect_identical(capture.output(print(x)), then$text, label = name)
      expect_identical(as.data.frame(x)[names(then$frame)], then$frame, label = name)
      expect_equal(summary(x)[, colnames(then$summary), drop = FALSE], then$summary, label = name)
    }
  })

  test_that(of_release("stored results are compared"), {
    needs_python()
    best <- function(backtest) names(which.min(vapply(backtest$scores, mean, 0)))
    for (x in evaluations) {
      expect_identical(compare(x, "energy", n_boot = 200)$best, best(x$energy))
    }
    for (x in stored[c("backtest", "backtest_partial")]) {
      expect_identical(compare_scores(x, n_boot = 200)$best, best(x))
    }
    test <- stored$diebold_mariano
    expect_equal(confidence_interval(test), test$conf.int, ignore_attr = TRUE)
  })

  test_that(of_release("stored results are plotted"), {
    needs_python()
    for (x in stored[setdiff(names(stored), c("giacomini_white", "lookahead"))]) {
      expect_silent(plot(x))
    }
    for (x in evaluations) {
      for (kind in c("cumulative", "pairwise", "errors")) expect_silent(plot(x, kind))
    }
  })

  test_that(of_release("a stored evaluation writes its page"), {
    needs_python()
    page <- readLines(to_html(stored$evaluation_in_time_zone, withr::local_tempfile(fileext = ".html")))
    for (text in c("month", "SHA-256", "purge_gap")) expect_true(any(grepl(text, page)), label = text)
  })
}
