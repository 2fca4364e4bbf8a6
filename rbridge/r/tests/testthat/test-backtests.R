needs_python()

origins <- seq(60, 280, by = 20)
by_hand <- lapply(models, function(model) {
  sapply(origins, function(t) norm(model(short[(t - 59):t, ]) - cor(short[t + 1:20, ]), "F"))
})
containers <- function(short, days) {
  stamps <- as.POSIXct("2020-03-01 09:30", tz = "America/New_York") + 7200 * seq_along(days)
  list(
    matrix = short,
    unnamed = unname(short),
    dated_matrix = `rownames<-`(short, format(days)),
    numbered_matrix = `rownames<-`(short, seq_along(days) + 1),
    frame = as.data.frame(short),
    dated_frame = data.frame(date = days, short),
    ts = stats::ts(short, start = c(1991, 131), frequency = 260),
    zoo = zoo::zoo(short, days),
    months = zoo::zoo(short, zoo::as.yearmon(1990 + seq_along(days) / 12)),
    xts = xts::xts(short, days),
    intraday = xts::xts(short, stamps)
  )
}

test_that("windows count from 1 and include both ends", {
  windows <- list()
  truth <- function(first, last) {
    windows[[length(windows) + 1]] <<- c(first, last)
    diag(2)
  }
  seen <- NULL
  model <- function(t) {
    seen <<- c(seen, t)
    diag(2)
  }
  result <- backtest_zero_overlap(model, truth, c(1, 4), 5, purge_gap = 2)
  expect_identical(seen, c(1L, 4L))
  expect_identical(windows, list(c(4L, 8L), c(7L, 11L)))
  expect_identical(result[c("origins", "dm_horizon")], list(origins = c(1L, 4L), dm_horizon = 2L))
})

test_that("R's score and severity functions get the very objects that the others returned", {
  fit <- structure(list(env = globalenv()), class = "my_fit")
  result <- backtest_zero_overlap(
    function(t) fit, function(first, last) factor(first), 1:2, 1,
    score_fn = function(forecast, y) c(named = identical(forecast, fit) + is.factor(y)),
    severity_fn = function(y) as.numeric(as.character(y))
  )
  expect_identical(result[c("scores", "severity")], list(scores = list(model = c(2, 2)), severity = c(2, 3)))
})

test_that("a backtest equals a plain loop, also through a score that calls the package", {
  fns <- lapply(models, function(model) function(t) model(short[(t - 59):t, ]))
  truth <- function(first, last) cor(short[first:last, ])
  expect_equal(backtest_zero_overlap(fns, truth, origins, 20)$scores, by_hand, tolerance = 1e-10)
  nested <- backtest_zero_overlap(fns, truth, origins, 20, 0, function(f, y) matrix_energy_score(f, y), mean)
  expect_equal(nested$scores, by_hand, tolerance = 1e-10)
  expect_equal(nested$severity[1], mean(truth(61, 80)))
})

test_that("every container gives the same scores, and models get that container", {
  skip_if_not_installed("xts")
  for (x in containers(short, days)) {
    last <- NULL
    spy <- function(history) cor(last <<- history)
    result <- walk_forward(x, list(month = models$month, all = spy), 20, window = 60, scores = "energy")$energy
    expect_equal(result$scores, by_hand, tolerance = 1e-10)
    expect_equal(result$origins, origins)
    expect_identical(class(last), class(x))
    expect_equal(as.matrix(last), short[221:280, ], ignore_attr = TRUE)
    if (inherits(x, c("ts", "xts"))) {
      expect_equal(as.double(stats::time(last)), as.double(stats::time(x))[221:280])
      expect_equal(result$dates, stats::time(x)[origins], ignore_attr = "tclass")
    }
  }
  expect_identical(walk_forward(containers(short, days)$dated_frame, cor, 20, 60)$energy$dates, days[origins])
})

test_that("times without a zone are local", {
  withr::local_timezone("Asia/Tokyo")
  dates <- walk_forward(data.frame(as.POSIXct(format(days)), short), cor, 20, 60)$energy$dates
  expect_identical(format(dates), format(days[origins]))
})

test_that("what is wrong with returns is named", {
  expect_refused(walk_forward(data.frame(rev(days), short), cor, 20, 60), "not sorted by date")
  expect_refused(walk_forward(data.frame(day = format(days, "%d/%m/%y"), short), cor, 20, 60), "as.Date")
  expect_refused(walk_forward(as.list(as.data.frame(short)), cor, 20, 60), "is a list, not a table")
  expect_refused(walk_forward(short[, 1], cor, 20, 60), "a column for each asset")
  expect_warning(walk_forward(EuStockMarkets[1:300, ], cor, 20, 60), "prices", class = "corrscore_warning")
  short[61:80, "CAC"] <- 0
  expect_refused(walk_forward(short, cor, 20, 60), "'CAC'.*rows 61 to 80")
})

test_that("a model cannot harm another, and an R target sees the rows after the origin", {
  vandal <- function(history) {
    history[] <- NA
    diag(4)
  }
  result <- walk_forward(short, c(vandal = vandal, models), 20, 60, target = function(rows) cor(rows))$energy
  expect_equal(result$scores[-1], by_hand, tolerance = 1e-10)
})

test_that("scores are names, the package's functions and R's, mixed", {
  mine <- function(forecast, y) abs(forecast["DAX", "CAC"] - y["DAX", "CAC"])
  evaluation <- walk_forward(short, cor, 20, 60, scores = list("qlike", matrix_energy_score, gap = mine))
  expect_named(evaluation, c("qlike", "energy", "gap"))
  expect_equal(evaluation$energy$scores$model, by_hand$all)
  expect_equal(evaluation$gap$scores$model[1], mine(cor(short[1:60, ]), cor(short[61:80, ])))
  expect_named(walk_forward(short, cor, 20, 60, scores = c(e = "energy", "stein")), c("e", "stein"))
  expect_named(walk_forward(short, cor, 20, 60, scores = mine), "score")
  halves <- function(history) ensemble_forecast(list(cor(history[1:30, ]), cor(history[31:60, ])))
  both <- walk_forward(short, halves, 20, 60, scores = list("energy", r = function(f, y) matrix_energy_score(f, y)))
  expect_equal(both$r$scores, both$energy$scores)
})

test_that("a Python estimator is a model", {
  skip_if_not(reticulate::py_module_available("sklearn"))
  estimator <- reticulate::import("sklearn.covariance")$EmpiricalCovariance()
  expect_equal(walk_forward(short, list(all = estimator), 20, 60)$energy$scores, by_hand["all"])
})

test_that("stored forecasts are matched by date, and never by a guess", {
  y <- random_stack(3, 12, 1, c("a", "b", "c"))
  persistence <- sapply(2:12, function(t) norm(y[, , t] - y[, , t - 1], "F"))
  for (names in list(format(days[1:12]), seq(9, 119, 10))) {
    dimnames(y)[[3]] <- names
    as_garch_gives <- stats::setNames(lapply(1:12, function(t) y[3:1, 3:1, t, drop = FALSE]), names)
    forecasts <- list(array = y, list = as_garch_gives)
    expect_refused(evaluate_forecasts(forecasts, y), "dated_by")
    result <- evaluate_forecasts(forecasts, y, dated_by = "origin")$energy
    expect_equal(result$scores, list(array = persistence, list = persistence))
    expect_identical(as.character(result$dates), as.character(names[1:11]))
  }
  dimnames(y)[[3]] <- NULL
  late <- y[, , c(1, 1:11)]
  late[, , 1] <- NA
  evaluation <- evaluate_forecasts(list(late = late), y)
  expect_equal(evaluation$energy$scores$late, persistence)
  expect_identical(evaluation$energy$origins, 2:12)
  expect_match(evaluation$notes, "warm-up", all = FALSE)
})

test_that("look-ahead is found in every container, at R's row or date", {
  skip_if_not_installed("xts")
  for (x in containers(short, days)[c("matrix", "dated_frame", "ts", "intraday")]) {
    x <- if (stats::is.ts(x)) stats::window(x, end = stats::time(x)[40]) else x[1:40, ]
    when <- function(x) if (is.data.frame(x)) x$date else if (is.object(x)) stats::time(x) else seq_len(nrow(x))
    for (namer in list(function(x) as.character(when(x)), function(x) seq_len(nrow(x)))) {
      pipeline <- function(lead) {
        function(x) {
          values <- matrix(as.matrix(x[, colnames(short)]), ncol = 4)
          rows <- Filter(function(t) t >= 10 && t + lead <= nrow(x), seq_len(nrow(x)))
          stats::setNames(lapply(rows, function(t) cov(values[(t - 9):(t + lead * (t >= 15)), ])), namer(x)[rows])
        }
      }
      expect_true(check_lookahead(pipeline(0), x, n_checks = 2)$passed)
      leak <- check_lookahead(pipeline(1), x, n_checks = 2)
      expect_false(leak$passed)
      expect_equal(as.double(leak$first_leak), as.double(when(x)[15]))
    }
  }
})
