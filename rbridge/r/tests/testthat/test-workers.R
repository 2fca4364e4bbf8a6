needs_python()

origins <- seq(60, 280, by = 20)
truth <- function(first, last) cor(short[first:last, ])

# Runs a model of the origin and the history through both backtests.
runners <- list(
  walk_forward = function(model, ...) {
    second <- function(history) model(as.integer(rownames(history)[60]), history)
    walk_forward(`rownames<-`(short, 1:300), list(first = cor, second = second), 20, 60, scores = "energy", ...)$energy
  },
  backtest = function(model, ...) {
    fns <- list(first = function(t) cor(short[t - 59:0, ]), second = function(t) model(t, short[t - 59:0, ]))
    backtest_zero_overlap(fns, truth, origins, 20, ...)
  }
)

# What a run says, in order, and how it ends.
transcript <- function(code) {
  said <- character()
  keep <- function(condition) {
    said <<- c(said, paste(class(condition)[1], conditionMessage(condition)))
    tryInvokeRestart(if (inherits(condition, "warning")) "muffleWarning" else "muffleMessage")
  }
  ending <- tryCatch(withCallingHandlers(code, warning = keep, message = keep), error = identity)
  list(said = said, ending = ending)
}

test_that("n_jobs is checked, and R says where it cannot fork", {
  for (bad in list(0, 1.5, NA, "two", 1:2)) expect_refused(walk_forward(short, cor, 20, 60, n_jobs = bad), "^n_jobs is")
  as_jobs <- get("as_jobs", asNamespace("corrscore"))
  expect_warning(jobs <- as_jobs(2, can_fork = FALSE), "cannot fork", class = "corrscore_warning")
  expect_identical(jobs, 1)
})

test_that("models run in the order of a plain loop, once each, and so draw its random numbers", {
  noisy <- function(history) cor(history[sample(60, 30), ])
  result <- withr::with_seed(1, walk_forward(short, list(a = noisy, b = noisy), 20, 60)$energy)
  by_hand <- withr::with_seed(1, sapply(origins, function(t) {
    replicate(2, norm(noisy(short[t - 59:0, ]) - truth(t + 1, t + 20), "F"))
  }))
  expect_equal(rbind(result$scores$a, result$scores$b), by_hand)
})

test_that("a batch may mix kinds of forecast, and orders of assets", {
  calls <- 0
  changing <- function(history) {
    calls <<- calls + 1
    m <- cor(history)
    switch(calls %% 4 + 1, m, m[4:1, 4:1], point_forecast(m), unname(m))
  }
  scores <- walk_forward(short, list(a = changing, b = cor), 20, 60)$energy$scores
  expect_equal(scores$a, scores$b)
  expect_identical(calls, 12)
})

skip_on_os("windows")

test_that("a model that writes in place changes neither its earlier forecasts nor another's history", {
  skip_if_not_installed("data.table")
  buffer <- cor(short)
  in_place <- function(history) {
    swapped <- if (as.integer(rownames(history)[60]) %% 40 == 0) 4:1 else 1:4
    data.table::set(history, j = "DAX", value = 0)
    data.table::setattr(buffer, "dimnames", rep(list(colnames(short)[swapped]), 2))
    buffer
  }
  expected <- sapply(origins, function(t) {
    swapped <- if (t %% 40 == 0) 4:1 else 1:4
    norm(cor(short)[swapped, swapped] - truth(t + 1, t + 20), "F")
  })
  for (n_jobs in 1:2) {
    result <- walk_forward(as.data.frame(short), list(a = in_place, b = cor), 20, 60, n_jobs = n_jobs)$energy
    expect_equal(result$scores, list(a = expected, b = walk_forward(short, cor, 20, 60)$energy$scores$model))
  }
})

test_that("an interrupt keeps the origins that the batch had done", {
  stopping <- function(t, history) {
    if (t == 120) {
      tools::pskill(parent, tools::SIGINT)
      Sys.sleep(5)
    }
    cor(history)
  }
  parent <- Sys.getpid()
  caught <- tryCatch(runners$walk_forward(stopping, on_error = "skip"), interrupt = identity)
  expect_identical(caught$partial$energy$origins, c(60L, 80L, 100L))
  caught <- tryCatch(runners$walk_forward(stopping, n_jobs = 2), interrupt = identity)
  expect_s3_class(caught, "interrupt")
  expect_null(parallel::mccollect())
})

test_that("two jobs give the serial scores, conditions and partial results", {
  cause <- errorCondition("no convergence", class = "fit_error")
  moody <- function(t, history) {
    message("fitting ", t)
    if (t %% 60 == 0) warning(warningCondition(paste("slow at", t), class = "slow_fit"))
    if (t %in% c(140, 200)) stop(cause)
    cor(history)
  }
  for (run in runners) {
    for (on_error in c("raise", "skip")) {
      serial <- transcript(run(moody, on_error = on_error))
      expect_identical(transcript(run(moody, on_error = on_error, n_jobs = 2)), serial)
      expect_true("slow_fit slow at 120" %in% serial$said)
    }
    expect_identical(serial$ending$skipped$origin, c(140L, 200L))
    expect_identical(tryCatch(suppressMessages(run(moody, n_jobs = 2)), warning = conditionMessage), "slow at 60")
    expect_null(parallel::mccollect())
  }
})

test_that("the work is done by other processes, with random numbers that repeat", {
  pids <- backtest_zero_overlap(function(t) Sys.getpid(), function(...) 0, 1:6, 1, 0, function(f, y) f, n_jobs = 2)
  expect_length(setdiff(pids$scores$model, Sys.getpid()), 2)
  draws <- function(seed, n_jobs) {
    withr::local_seed(seed)
    backtest_zero_overlap(function(t) stats::runif(1), function(...) 0, 1:6, 1, 0, `+`, n_jobs = n_jobs)$scores$model
  }
  expect_identical(draws(1, 2), draws(1, 3))
  expect_length(unique(c(draws(1, 2), draws(2, 2))), 12)
})

test_that("a worker that dies costs only its own origin", {
  fatal <- function(t, history) if (t == 160) tools::pskill(Sys.getpid(), tools::SIGKILL) else cor(history)
  for (run in runners) {
    expect_warning(result <- run(fatal, on_error = "skip", n_jobs = 2), "Model 'second' failed at origin 160.*died")
    expect_equal(result$origins, setdiff(origins, 160))
  }
})

test_that("an interrupt stays an interrupt, wherever between R and Python it lands", {
  # R looks for interrupts once in so many steps, so the padding moves the place at which it sees this one.
  endings <- sapply(seq(0, 1000, by = 25), function(padding) {
    stopping <- function(t, history) {
      value <- cor(history)
      if (t == 280) {
        lapply(seq_len(padding), identity)
        tools::pskill(Sys.getpid(), tools::SIGINT)
      }
      value
    }
    vapply(runners, function(run) class(tryCatch(run(stopping, on_error = "skip"), condition = identity))[1], "")
  })
  expect_identical(unique(c(endings)), "interrupt")
})
