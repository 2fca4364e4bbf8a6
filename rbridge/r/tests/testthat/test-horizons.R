# Several horizons, refitted models, paths and realized matrices, against plain loops.
needs_python()

short <- `rownames<-`(short, 1:300)
last_row <- function(history) as.integer(rownames(history)[nrow(history)])
frobenius <- function(x) x$squared_frobenius$scores
run <- function(models, horizon = 5, rows = short, ...) {
  walk_forward(rows, models, horizon, 60, target = "covariance", scores = "squared_frobenius", ...)
}
by_hand <- function(forecast, horizon = 5, origins = seq(60, 295, 5), gap = 0) {
  vapply(origins, function(t) sum((forecast(t) - cov(short[t + gap + seq_len(horizon), ]))^2), 0)
}
blend <- function(long_run, history) 0.7 * long_run + 0.3 * cov(utils::tail(history, 20))

test_that("a refitted model is fitted once for each block, from rows up to its first origin, with any workers", {
  expected <- by_hand(function(t) blend(cov(short[60 + (t - 60) %/% 50 * 50 - 59:0, ]), short[t - 59:0, ]))
  model <- refitted(every = 48, forecast = blend, fit = function(history) {
    message(last_row(history))
    cov(history)
  })
  for (n_jobs in 1:2) {
    said <- capture_messages(result <- run(list(plain = cov, refitted = model), n_jobs = n_jobs))
    expect_identical(as.integer(said), seq(60L, 260L, 50L))
    expect_equal(frobenius(result)$refitted, expected)
  }
})

test_that("no worker repeats a fit, and a state need not survive a copy", {
  withr::local_options(parallelly.fork.enable = FALSE)
  folder <- withr::local_tempdir()
  model <- refitted(every = 50, function(history) {
    file.create(tempfile(tmpdir = folder))
    list(pid = Sys.getpid(), long_run = cov(history))
  }, function(state, history) if (state$pid == Sys.getpid()) state$long_run)
  result <- run(model, c(5, 10), n_jobs = 2)
  expect_length(dir(folder), 5)
  expect_identical(frobenius(result[["5"]]), frobenius(run(model, c(5, 10))[["5"]]))
})

test_that("a failed fit costs only its own origins", {
  cause <- errorCondition("no convergence", class = "fit_error")
  model <- refitted(function(history) if (last_row(history) == 110) stop(cause) else cov(history), blend, 50)
  for (n_jobs in 1:2) {
    failure <- expect_error(run(model, n_jobs = n_jobs), "origin 110.*fit on the rows up to 110 failed: no convergence")
    expect_s3_class(failure$parent, "fit_error")
    expect_warning(result <- run(model, on_error = "skip", n_jobs = n_jobs), "Skipped 10 of 48")
    expect_identical(result$squared_frobenius$skipped$origin, seq(110L, 155L, 5L))
  }
})

test_that("a random fit is the same after a checkpoint, and in an extended study", {
  fails_at <- 0
  model <- refitted(function(history) cov(history[sample(60, 40), ]), every = 50, function(state, history) {
    if (last_row(history) == fails_at) stop("bug") else state * stats::runif(1)
  })
  seeded <- function(...) withr::with_seed(1, run(model, ...))
  whole <- frobenius(seeded())
  expect_identical(frobenius(seeded(extend = seeded(rows = short[1:190, ]), n_jobs = 2)), whole)
  file <- withr::local_tempfile()
  fails_at <- 185
  expect_error(seeded(checkpoint = file), "bug")
  fails_at <- 0
  expect_identical(frobenius(seeded(checkpoint = file, n_jobs = 2)), whole)
})

test_that("a refitted model follows the universe", {
  gappy <- short
  gappy[1:100, "DAX"] <- NA
  model <- refitted(cov, function(state, history) if (identical(colnames(state), colnames(history))) state, 1000)
  result <- run(model, rows = gappy, universe = "available")
  expect_identical(rle(unname(result$n_assets))$values, 3:4)
})

test_that("each horizon has its own model, and one that serves two is run once", {
  calls <- 0
  counted <- function(history) {
    calls <<- calls + 1
    cov(history)
  }
  refit <- refitted(cov, blend, 100)
  direct <- by_horizon(list("20" = refit, "4" = counted, "5" = counted, "60" = function(history) stop("unused")))
  result <- run(list(direct = direct, refit = refit), c(4, 5, 20))
  origins <- seq(60, 280, 4)
  expect_equal(calls, length(origins))
  expect_equal(frobenius(result[["5"]])$direct, by_hand(function(t) cov(short[t - 59:0, ]), 5, origins))
  expect_identical(frobenius(result[["20"]])$direct, frobenius(result[["20"]])$refit)
  expect_identical(summary(run(list(direct = direct, refit = refit), c(4, 5, 20), n_jobs = 2)), summary(result))
})

test_that("bad models are refused before any fit", {
  never <- function(...) stop("fitted")
  expect_refused(run(refitted(never, never, 0)), "every is 0")
  expect_refused(run(refitted(never, "blend", 10)), "forecast is")
  expect_refused(run(by_horizon(list("1" = never)), c(1, 5)), "no model for the horizon 5")
  expect_refused(run(by_horizon(list(never, never)), c(1, 5)), "by_horizon")
  expect_refused(run(by_horizon(list("1" = never, "1" = never))), "by_horizon")
  expect_refused(run(never, rows = random_stack(3, 100, seed = 1)), "realized_series")
})

# Step k is k times the sample covariance.
growing <- function(history, n = 8) cov(history) %o% seq_len(n)
as_rmgarch <- function(steps) `dimnames<-`(steps, c(dimnames(steps)[1:2], list(paste0("T+", seq_len(dim(steps)[3])))))
as_tsmarch <- function(steps, origin = as.Date("2007-02-08")) {
  structure(unname(steps), index = format(origin + seq_len(dim(steps)[3])), series = rownames(steps))
}

test_that("a path is scored by the mean of the steps in the outcome, in each of its forms", {
  forms <- list(
    array = function(x) path_forecast(growing(x)),
    list = function(x) path_forecast(as_list(growing(x))),
    rmgarch = function(x) list("1971-05-17" = as_rmgarch(growing(x))),
    tsmarch = function(x) as_tsmarch(growing(x)[4:1, 4:1, ]),
    stored = stored(lapply(stats::setNames(nm = 60:295), function(t) as_rmgarch(growing(short[t - 59:0, ]))), "origin")
  )
  expected <- by_hand(function(t) 5 * cov(short[t - 59:0, ]), origins = seq(60, 290, 5), gap = 2)
  for (n_jobs in 1:2) {
    for (scores in frobenius(run(forms, purge_gap = 2, n_jobs = n_jobs))) expect_equal(scores, expected)
  }
  expect_refused(run(forms$rmgarch, 20), "path of 8 steps")
  expect_refused(run(function(x) as_rmgarch(growing(x))[, , c(1, 3, 5, 6, 7)]), "5 matrices")
})

test_that("simulated paths are an ensemble of their means", {
  simulated <- function(x) growing(x) %o% c(0.1, 0.2, 0.6)
  forms <- list(
    means = function(x) ensemble_forecast(apply(simulated(x)[, , 1:5, ], c(1, 2, 4), mean)),
    array = function(x) path_forecast(aperm(simulated(x), c(1, 2, 4, 3))),
    tsmarch = function(x) as_tsmarch(simulated(x)),
    tagged = function(x) ensemble_forecast(as_tsmarch(simulated(x)))
  )
  scores <- walk_forward(short, forms, 5, 60, target = "covariance", scores = "energy")$energy$scores
  for (each in scores) expect_equal(each, scores$means)
})

test_that("a forecast of one step gets a note against a longer outcome, and only there", {
  one <- function(x) as_rmgarch(growing(x, 1))
  kept <- stored(lapply(stats::setNames(nm = 60:299), function(t) one(short[t - 59:0, ])), "origin")
  models <- list(live = one, kept = kept, drawn = function(x) as_tsmarch(growing(x, 1) %o% 1:3), plain = cov)
  result <- run(models, c(1, 5), demean = FALSE)
  noted <- function(x) sub(".*model '(\\w+)'.*", "\\1", grep("labelled as one step", x$notes, value = TRUE))
  expect_identical(noted(result[["5"]]), c("live", "kept", "drawn"))
  expect_length(noted(result[["1"]]), 0)
  expect_equal(frobenius(result[["5"]])$live, frobenius(result[["5"]])$plain)
  expect_identical(noted(run(list(live = one), extend = run(list(live = one), rows = short[1:200, ]))), "live")
})

test_that("tsmarch's steps meet trading days, whatever their dates", {
  calendar <- as.Date("2006-09-01") + 0:220
  calendar <- calendar[format(calendar, "%u") < "6"]
  rows <- data.frame(date = calendar, 300 * unname(short[seq_along(calendar), 1:2]))
  which_step <- list(step = function(forecast, y) forecast[1, 1])
  # A Thursday, and a Friday, whose first step is dated on a Saturday.
  for (origin in list(as.Date("2007-02-08"), as.Date("2007-02-09"))) {
    steps <- as_tsmarch(`rownames<-`(diag(2), c("X1", "X2")) %o% 1:22, origin)
    model <- stored(steps, "target")
    result <- walk_forward(rows, model, 1, 50, target = "covariance", demean = FALSE, scores = which_step)$step
    expect_equal(result$scores$model, 1:22)
    expect_identical(result$dates[1], origin)
    realized <- 10 * random_stack(2, 22, seed = 1, c("X1", "X2"))
    dimnames(realized)[[3]] <- format(calendar[calendar > origin][1:22])
    expect_equal(evaluate_forecasts(steps, realized, which_step, dated_by = "target")$step$scores$model, 1:22)
    expect_refused(evaluate_forecasts(steps, realized[, , -1], which_step, dated_by = "target"), "forc_dates")
  }
})

test_that("the dates that rmgarch makes up are refused, and the fix works", {
  rolled <- sapply(200:299, function(t) cov(short[t - 59:0, ]), simplify = "array")
  # The second is how a session in New York writes them.
  for (made_up in list(format(as.Date("1970-01-01") + 201:300), paste(as.Date("1970-01-01") + 200:299, "19:00:00"))) {
    dimnames(rolled)[[3]] <- made_up
    weekdays <- as.Date("1970-01-05") + 0:299 + 0:299 %/% 5 * 2
    for (rows in list(short, stats::ts(short, 1991, frequency = 260), data.frame(date = weekdays, short))) {
      expect_refused(run(stored(rolled, "target"), rows = rows), "rmgarch.*made up.*dates\\[201:300\\]")
    }
  }
  dimnames(rolled)[[3]] <- 201:300
  expected <- by_hand(function(t) cov(short[t - 59:0, ]), origins = seq(200, 295, 5))
  expect_equal(frobenius(run(stored(rolled, "target")))$model, expected)
})

test_that("realized matrices are the histories and the outcomes, with their names", {
  daily <- 2 * random_stack(3, 120, seed = 1, c("a", "b", "c"))
  dimnames(daily)[[3]] <- format(days[1:120])
  mean_of <- function(history) rowMeans(history, dims = 2)
  checking <- function(history) {
    stopifnot(identical(history, daily[, , dimnames(history)[[3]]]), dim(history)[3] == 60)
    mean_of(history)
  }
  origins <- seq(60, 115, 5)
  expected <- vapply(origins, function(t) sum((mean_of(daily[, , t - 59:0]) - mean_of(daily[, , t + 1:5]))^2), 0)
  models <- list(plain = checking, refitted = refitted(mean_of, function(state, history) state, 1))
  for (matrices in list(daily, stats::setNames(as_list(daily), days[1:120]))) {
    for (n_jobs in 1:2) {
      result <- run(models, rows = realized_series(matrices, n_obs = 9), n_jobs = n_jobs)
      expect_equal(frobenius(result), list(plain = expected, refitted = expected))
    }
  }
  expect_identical(result$squared_frobenius$dates, days[origins])
  own <- walk_forward(realized_series(unname(daily)), mean_of, 5, 60, target = mean_of, scores = "squared_frobenius")
  expect_equal(frobenius(own)$model, expected)
  daily[1, 2, 70] <- daily[2, 1, 70] <- 9
  expect_refused(run(checking, rows = realized_series(daily)), format(days[70]))
})
