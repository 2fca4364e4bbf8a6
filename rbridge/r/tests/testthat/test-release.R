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
    frame <- as.data.frame(x)
    expect_identical(frame[names(then$frame)], then$frame[names(then$frame)], label = name)
    if (!is.null(horizon <- attr(then$frame, "dm_horizon"))) expect_identical(attr(frame, "dm_horizon"), horizon)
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
  for (test in stored[names(stored) == "diebold_mariano"]) {
    expect_equal(confidence_interval(test), test$conf.int, ignore_attr = TRUE)
  }
})

test_that("stored results are plotted", {
  needs_python()
  for (x in stored[!names(stored) %in% c("calibration", "giacomini_white", "groups", "lookahead")]) {
    expect_silent(plot(x))
  }
  for (x in evaluations) {
    for (kind in c("cumulative", "pairwise")) expect_silent(plot(x, kind))
  }
  for (x in evaluations[names(evaluations) != "evaluation_between"]) {
    expect_silent(plot(x, "errors"))
  }
})

test_that("a stored evaluation writes its page", {
  needs_python()
  for (x in stored[names(stored) == "evaluation_in_time_zone"]) {
    page <- readLines(to_html(x, withr::local_tempfile(fileext = ".html")))
    for (text in c("month", "SHA-256", "purge_gap")) expect_true(any(grepl(text, page)), label = text)
  }
})

expect_measurements <- function(x, then) {
  now <- measurements(x) # nolint: object_usage_linter.
  for (part in names(then)) {
    testthat::expect_equal(now[[part]][names(then[[part]])], then[[part]], tolerance = 1e-9, label = part)
  }
}

for (release in releases[file.exists(file.path(releases, "measurements.rds"))]) {
  results <- readRDS(file.path(release, "results.rds"))
  then <- readRDS(file.path(release, "measurements.rds"))

  test_that(paste("the diagnostics of", basename(release), "are read from its results and its file"), {
    needs_python()
    for (name in names(then)) expect_measurements(results[[name]], then[[name]])
    expect_measurements(load_evaluation(file.path(release, "measured.corrscore")), then$evaluation_measured)
    path <- save_evaluation(results$evaluation_measured, withr::local_tempfile())
    expect_measurements(load_evaluation(path), then$evaluation_measured)
  })

  test_that(paste("a study of", basename(release), "is cut, and joined by a model that is run today"), {
    needs_python()
    expect_measurements(window(results$evaluation_measured, "2021-04", "2021-08"), then$evaluation_between)
    later <- measured_study(list(diagonal = function(history) diag(diag(cov(history)))))
    expect_measurements(c(results$evaluation_measured, later), then$evaluation_combined)
  })

  test_that(paste("a checkpoint of", basename(release), "resumes and equals the unbroken run"), {
    needs_python()
    path <- withr::local_tempfile()
    file.copy(file.path(release, "measured.checkpoint"), path)
    calls <- 0
    counted <- function(history) {
      calls <<- calls + 1
      cov(history)
    }
    resumed <- measured_study(modifyList(measured_models, list(all = counted)), checkpoint = path)
    expect_measurements(resumed, then$evaluation_measured)
    # Ten origins were left, and at most the first and the last of the others are computed again.
    expect_lte(calls, 12)
  })
}
