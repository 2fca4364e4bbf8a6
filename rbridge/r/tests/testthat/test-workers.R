needs_python()

# testthat keeps its helpers in a copy of the namespace, which does not travel to a worker.
short <- short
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

process_ids <- function(n_jobs) {
  result <- backtest_zero_overlap(function(t) Sys.getpid(), function(...) 0, 1:6, 1, 0, `+`, n_jobs = n_jobs)
  unique(result$scores$model)
}

# Gone, or a zombie that waits for its parent.
has_ended <- function(pid) {
  is_running <- function() any(grepl("^ *[^Z ]", suppressWarnings(system2("ps", c("-o", "stat=", "-p", pid), TRUE))))
  for (attempt in 1:200) if (is_running()) Sys.sleep(0.05) else break
  !is_running()
}

# What a run says, in order, and how it ends.
transcript <- function(code) {
  said <- character()
  keep <- function(condition) {
    said <<- c(said, paste(class(condition)[1], conditionMessage(condition)))
    tryInvokeRestart(if (inherits(condition, "warning")) "muffleWarning" else "muffleMessage")
  }
  printed <- utils::capture.output({
    ending <- tryCatch(withCallingHandlers(code, warning = keep, message = keep), error = identity)
  })
  list(said = said, printed = printed, ending = ending)
}

test_that("n_jobs is checked, and -1 keeps to the cores that the session may use", {
  for (bad in list(0, 1.5, NA, "two", 1:2)) expect_refused(walk_forward(short, cor, 20, 60, n_jobs = bad), "^n_jobs is")
  withr::local_options(parallelly.availableCores.custom = function() 1L)
  expect_identical(process_ids(-1), Sys.getpid() + 0)
})

test_that("each origin has its own random numbers, whatever else is run", {
  noisy <- function(history) cor(history[sample(60, 30), ])
  scores <- function(rows, models) withr::with_seed(1, walk_forward(rows, models, 20, 60)$energy$scores)
  both <- scores(short, list(a = function(history) noisy(noisy(history)[rep(1:4, 15), ]), b = noisy))
  by_hand <- sapply(origins, function(t) {
    withr::local_seed(withr::with_seed(1, sample.int(.Machine$integer.max, 1)) + t)
    norm(noisy(short[t - 59:0, ]) - truth(t + 1, t + 20), "F")
  })
  expect_equal(both$b, by_hand)
  expect_identical(scores(short[1:200, ], list(b = noisy))$b, both$b[1:7])
})

test_that("only random models move the caller's generator on", {
  next_draw <- function(code) withr::with_seed(1, c(is.null(code), stats::runif(1))[2])
  noisy <- function(t, history) cor(history[sample(60, 30), ])
  for (run in runners) {
    expect_identical(next_draw(run(function(t, history) cor(history))), next_draw(NULL))
    twice <- withr::with_seed(1, replicate(2, run(noisy)$scores$second))
    expect_true(all(twice[, 1] != twice[, 2]))
  }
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
})

# It outlives the tests, and so is much quicker than new sessions, whose way it shares once they have started.
cluster <- parallelly::makeClusterPSOCK(2, rscript_libs = .libPaths())
withr::defer(parallel::stopCluster(cluster))
jobs <- list(forks = 2, cluster = cluster)

test_that("two jobs give the serial scores, conditions and partial results", {
  cause <- errorCondition("no convergence", class = "fit_error")
  moody <- function(t, history) {
    message("fitting ", t)
    cat("iteration", t, "\n")
    if (t %% 60 == 0) warning(warningCondition(paste("slow at", t), class = "slow_fit"))
    if (t %in% c(140, 200)) stop(cause)
    cor(history)
  }
  for (run in runners) {
    for (on_error in c("raise", "skip")) {
      serial <- transcript(run(moody, on_error = on_error))
      for (n_jobs in jobs) expect_identical(transcript(run(moody, on_error = on_error, n_jobs = n_jobs)), serial)
      expect_true("slow_fit slow at 120" %in% serial$said)
      expect_true("iteration 120 " %in% serial$printed)
    }
    expect_identical(serial$ending$skipped$origin, c(140L, 200L))
    for (n_jobs in jobs) {
      utils::capture.output(first <- tryCatch(suppressMessages(run(moody, n_jobs = n_jobs)), warning = identity))
      expect_identical(conditionMessage(first), "slow at 60")
    }
  }
})

test_that("the work is done by other processes, which then end", {
  for (fork in c(TRUE, FALSE)) {
    withr::local_options(parallelly.fork.enable = fork)
    pids <- process_ids(2)
    expect_length(setdiff(pids, Sys.getpid()), 2)
    for (pid in pids) expect_true(has_ended(pid))
  }
  expect_setequal(process_ids(cluster), unlist(parallel::clusterCall(cluster, Sys.getpid)))
})

test_that("random numbers are the same with any n_jobs, and so is the generator afterwards", {
  draws <- function(seed, n_jobs) {
    withr::local_seed(seed, .rng_kind = "Wichmann-Hill")
    result <- backtest_zero_overlap(function(t) stats::runif(1), function(...) 0, 1:6, 1, 0, `+`, n_jobs = n_jobs)
    c(result$scores$model, stats::runif(1))
  }
  for (n_jobs in list(2, 3, cluster)) expect_identical(draws(1, n_jobs), draws(1, 1))
  expect_length(unique(c(draws(1, 2), draws(2, 2))), 14)
})

test_that("a random model goes on from its checkpoint with any n_jobs", {
  noisy <- function(t, history) if (t == fails_at) stop("bug") else cor(history[sample(60, 30), ])
  run <- function(...) withr::with_seed(1, runners$walk_forward(noisy, seed = NULL, ...))
  fails_at <- 0
  unbroken <- run()
  for (pair in list(list(1, 1), list(2, 1), list(1, cluster))) {
    file <- withr::local_tempfile()
    fails_at <- 200
    expect_error(run(checkpoint = file, n_jobs = pair[[1]]), "bug")
    fails_at <- 0
    expect_identical(run(checkpoint = file, n_jobs = pair[[2]]), unbroken)
  }
})

test_that("an interrupt ends our own workers, and leaves the caller's cluster fit for use", {
  parent <- Sys.getpid()
  note <- withr::local_tempfile()
  stopping <- function(t, history) {
    if (t == 120) {
      writeLines(format(Sys.getpid()), note)
      # As in a terminal, the workers get the signal too. Those of a recent R ignore it.
      tools::pskill(c(parent, if (borrowed) Sys.getpid()), tools::SIGINT)
      Sys.sleep(if (borrowed) 1 else 60)
    }
    cor(history)
  }
  borrowed <- FALSE
  expect_s3_class(tryCatch(runners$walk_forward(stopping, n_jobs = 2), interrupt = identity), "interrupt")
  expect_true(has_ended(readLines(note)))
  borrowed <- TRUE
  expect_s3_class(tryCatch(runners$walk_forward(stopping, n_jobs = cluster), interrupt = identity), "interrupt")
  expect_identical(parallel::clusterApply(cluster, 1:2, identity), list(1L, 2L))
})

test_that("a worker that dies costs only its own origin", {
  fatal <- function(t, history) if (t == 160) tools::pskill(Sys.getpid(), tools::SIGKILL) else cor(history)
  for (run in runners) {
    expect_warning(result <- run(fatal, on_error = "skip", n_jobs = 2), "Model 'second' failed at origin 160.*died")
    expect_equal(result$origins, setdiff(origins, 160))
  }
  withr::local_options(parallelly.fork.enable = FALSE)
  expect_warning(in_sessions <- runners$backtest(fatal, on_error = "skip", n_jobs = 2), "origin 160.*died")
  expect_identical(in_sessions, result)
})

test_that("a cluster that breaks is not the model's fault", {
  fatal <- function(t, history) if (t == 160) tools::pskill(Sys.getpid(), tools::SIGKILL) else cor(history)
  doomed <- parallel::makeForkCluster(2, port = parallelly::freePort())
  failure <- expect_error(runners$walk_forward(fatal, on_error = "skip", n_jobs = doomed), "node of the cluster died")
  expect_s3_class(failure, "corrscore_setup_error")
  for (node in doomed) close(node$con)
  expect_refused(runners$walk_forward(fatal, n_jobs = doomed), "has been stopped")
})

test_that("a node gets the variables that a model needs, and its own back afterwards", {
  workspace <- list(
    shrinkage = 0.3, large_prior = array(diag(4), c(4, 4, 1e4)),
    toString.shrunk = function(x, ...) paste0("large_", "other"),
    shrink = function(m) (1 - shrinkage) * m + shrinkage * get("large_prior")[, , 1] * getOption("test.scale"),
    model = function(history) {
      stopifnot(!exists(toString(structure(1, class = "shrunk"))) || Sys.getpid() == getOption("test.parent"))
      shrink(cor(history))
    }
  )
  workspace[[paste0("large_", "other")]] <- numeric(2e5)
  for (name in names(Filter(is.function, workspace))) {
    workspace[[name]] <- `environment<-`(utils::removeSource(workspace[[name]]), globalenv())
  }
  list2env(workspace, globalenv())
  withr::defer(rm(list = names(workspace), envir = globalenv()))
  withr::local_options(test.scale = 1, test.parent = Sys.getpid())
  parallel::clusterEvalQ(cluster, shrinkage <- 0.9)
  state <- function() parallel::clusterEvalQ(cluster, list(setdiff(ls(), "node"), shrinkage, getOption("test.scale")))
  before <- state()
  run <- function(n_jobs) walk_forward(short, workspace$model, 20, 60, n_jobs = n_jobs)$energy$scores
  expect_identical(run(cluster), run(1))
  expect_identical(state(), before)
})

# Replaces a function of a package until the test ends.
local_replaced <- function(package, name, value, frame = parent.frame()) {
  set <- function(value) {
    unlockBinding(name, asNamespace(package))
    assign(name, value, asNamespace(package))
    lockBinding(name, asNamespace(package))
  }
  before <- get(name, asNamespace(package))
  withr::defer(set(before), frame)
  set(value)
}

test_that("where a fork is refused the models run in new sessions, and failing that here", {
  local_replaced("parallel", "mcfork", function(...) stop("Can't fork the R session."))
  expect_length(setdiff(expect_silent(process_ids(2)), Sys.getpid()), 2)
  local_replaced("parallelly", "makeClusterPSOCK", function(...) stop("no port"))
  expect_warning(pid <- process_ids(2), "one at a time.*no port", class = "corrscore_warning")
  expect_equal(pid, Sys.getpid())
})

test_that("a fork that hangs gets a warning with the remedy, and is told from one that works", {
  local_replaced("corrscore", "idle_seconds", 0.1)
  stuck <- function(t, history) Sys.sleep(60)
  expect_match(tryCatch(runners$backtest(stuck, n_jobs = 2), warning = conditionMessage), "parallelly.fork.enable")
  skip_if_not(file.exists("/proc/self/stat"))
  busy <- parallel::mcparallel(repeat NULL)
  withr::defer(suppressWarnings(parallel::mccollect(busy)))
  withr::defer(tools::pskill(busy$pid, tools::SIGKILL))
  cpu_time <- get("cpu_time", asNamespace("corrscore"))
  before <- cpu_time(busy$pid)
  for (attempt in 1:200) if (identical(cpu_time(busy$pid), before)) Sys.sleep(0.05)
  expect_false(identical(cpu_time(busy$pid), before))
})

test_that("a model that has used OpenMP here runs on forks", {
  withr::local_dir(withr::local_tempdir())
  writeLines(c("void spread(int *n) {", "#pragma omp parallel num_threads(2)", "{ *n = 1; } }"), "spread.c")
  built <- suppressWarnings(system2("gcc", "-shared -fPIC -fopenmp spread.c -o spread.so", FALSE, FALSE))
  skip_if(built != 0, "there is no gcc with OpenMP")
  dyn.load("spread.so")
  threaded <- function(t, history) cor(history) * .C("spread", 0L)[[1]]
  serial <- runners$backtest(threaded)
  expect_identical(tryCatch(runners$backtest(threaded, n_jobs = 2), warning = identity), serial)
  expect_identical(runners$backtest(threaded, n_jobs = cluster), serial)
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
