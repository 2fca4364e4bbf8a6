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

releases <- list.dirs(test_path("release"), recursive = FALSE)
from_releases <- function(file) do.call(c, lapply(file.path(releases, file), readRDS))
stored <- from_releases("results.rds")
expected <- from_releases("expected.rds")
evaluations <- stored[startsWith(names(stored), "evaluation")]

test_that("every export and method takes the calls that it took", {
  functions <- public_functions()
  for (line in unlist(lapply(file.path(releases, "functions.txt"), readLines))) {
    name <- sub("\\(.*", "", line)
    then <- written_formals(eval(str2lang(sub("^[^(]*(.*)", "function\\1 NULL", line))))
    expect_true(name %in% names(functions), label = name)
    expect_true(binds_the_same(then, written_formals(functions[[name]])), label = line)
  }
})

test_that("stored results have their fields, text and tables", {
  for (i in seq_along(stored)) {
    name <- names(stored)[i]
    x <- stored[[i]]
    then <- expected[[i]]
    expect_identical(public_fields(x), then$fields, label = name)
    expect_identical(capture.output(print(x)), then$text, label = name)
    expect_identical(as.data.frame(x)[names(then$frame)], then$frame, label = name)
    expect_equal(summary(x)[, colnames(then$summary), drop = FALSE], then$summary, label = name)
  }
})

test_that("stored results are compared", {
  needs_python()
  best <- function(backtest) names(which.min(vapply(backtest$scores, mean, 0)))
  for (x in evaluations) {
    expect_identical(compare(x, "energy", n_boot = 200)$best, best(x$energy))
  }
  for (x in stored[startsWith(names(stored), "backtest")]) {
    expect_identical(compare_scores(x, n_boot = 200)$best, best(x))
  }
  test <- stored$diebold_mariano
  expect_equal(confidence_interval(test), test$conf.int, ignore_attr = TRUE)
})

test_that("stored results are plotted", {
  needs_python()
  for (x in stored[!names(stored) %in% c("giacomini_white", "lookahead")]) {
    expect_silent(plot(x))
  }
  for (x in evaluations) {
    for (kind in c("cumulative", "pairwise", "errors")) expect_silent(plot(x, kind))
  }
})

test_that("a stored evaluation writes its page", {
  needs_python()
  page <- readLines(to_html(stored$evaluation_in_time_zone, withr::local_tempfile(fileext = ".html")))
  for (text in c("month", "SHA-256", "purge_gap")) expect_true(any(grepl(text, page)), label = text)
})
