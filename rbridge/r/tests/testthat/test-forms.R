# Data as R's readers and forecasting packages leave it.
needs_python()

origins <- seq(60, 280, by = 20)
clean <- walk_forward(data.frame(date = days, short), models, 20, 60)$energy
through_csv <- function(frame, ..., row_names = FALSE) {
  file <- withr::local_tempfile()
  utils::write.csv(frame, file, row.names = row_names)
  utils::read.csv(file, ...)
}
forecasts <- stats::setNames(lapply(origins, function(t) cov(short[t - 59:0, ])), days[origins + 1])
realized <- stats::setNames(lapply(origins, function(t) cov(short[t + 1:20, ])), days[origins + 1])
judge <- function(forecasts, y = realized, ...) {
  evaluate_forecasts(forecasts, y, "qlike", dated_by = "target", ...)$qlike
}
qlike <- unname(mapply(function(h, y) log(det(h)) + sum(diag(solve(h, y))), forecasts, realized))

test_that("dates as read.csv() leaves them give the clean result, and become the history's row names", {
  dated <- data.frame(date = days, short)
  frames <- list(
    through_csv(dated), through_csv(dated, stringsAsFactors = TRUE), through_csv(dated, row.names = 1),
    through_csv(dated, row_names = TRUE), data.frame(short, Date = as.integer(format(days, "%Y%m%d")))
  )
  for (frame in frames) {
    spy <- function(history) cor(last <<- history)
    last <- NULL
    result <- walk_forward(frame, list(month = models$month, all = spy), 20, 60)$energy
    expect_equal(result[c("scores", "dates")], clean[c("scores", "dates")])
    expect_identical(dimnames(last), list(format(days[221:280]), colnames(short)))
  }
  months <- format(seq(as.Date("1990-01-01"), by = "month", length.out = 300), "%Y%m")
  expect_identical(walk_forward(`rownames<-`(short, months), cor, 20, 60)$energy$dates[1], as.Date("1994-12-01"))
  expect_refused(walk_forward(`rownames<-`(short, rev(months)), cor, 20, 60), "sorted|newest")
})

test_that("a tibble and a data.table keep their class, and no model can change another's", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  dated <- data.frame(date = days, short)
  for (x in list(tibble::as_tibble(dated), data.table::as.data.table(dated))) {
    last <- NULL
    spy <- function(history) cor(last <<- history)
    expect_equal(walk_forward(x, list(month = models$month, all = spy), 20, 60)$energy$scores, clean$scores)
    expect_identical(class(last), class(x))
    expect_identical(row.names(last), format(days[221:280]))
  }
  vandal <- eval(str2lang("function(h) { h[, c('DAX', 'new') := list(0, 1)]; diag(h[.N, new], 4) }"))
  environment(vandal) <- globalenv()
  expect_equal(walk_forward(x, c(vandal = vandal, models), 20, 60)$energy$scores[-1], clean$scores)
  expect_equal(as.data.frame(x), dated)
})

test_that("a time keeps its calendar day in any zone that R takes", {
  for (zone in c("Asia/Shanghai", "UTC-08:00", "GMT+1", "UTC+2", "<+0530>-05:30", "CET-1CEST,M3.5.0,M10.5.0/3")) {
    stamps <- as.POSIXct(format(days), tz = zone)
    evaluation <- walk_forward(data.frame(stamps, short), cor, 20, 60)
    expect_identical(format(evaluation$energy$dates), format(days[origins]), label = zone)
    expect_output(print(evaluation), format(days[60]))
    if (!grepl(",", zone)) expect_identical(as.double(evaluation$energy$dates), as.double(stamps[origins]))
  }
})

test_that("a failed fit in a list costs only its own date", {
  failures <- list(try(stop("no convergence"), silent = TRUE), simpleError("no convergence"))
  for (failure in failures) {
    for (at in c(1, 5)) {
      broken <- replace(forecasts, at, list(failure))
      expect_error(judge(list(dcc = broken)), paste0(names(broken)[at], ".*no convergence"), class = "corrscore_error")
      expect_warning(result <- judge(list(dcc = broken), on_error = "skip"), "Skipped 1 of 12")
      expect_equal(result$scores$dcc, qlike[-at])
    }
    expect_error(walk_forward(short, function(history) failure, 20, 60), "origin 60.*no convergence")
  }
})

test_that("the list of an estimator is named, with the part to return", {
  skip_if_not_installed("Matrix")
  skip_if_not_installed("MASS")
  run <- function(model) walk_forward(short, model, 20, 60)
  expect_refused(run(function(x) stats::cov.wt(x, cor = TRUE)), "list with cov, center.*\\$cov or \\$cor")
  expect_refused(run(function(x) MASS::cov.trob(x)), "list with cov, center.*\\$cov")
  expect_refused(run(function(x) Matrix::nearPD(cor(x), corr = TRUE)), "list with mat.*\\$mat")
  expect_equal(run(function(x) Matrix::nearPD(cor(x), corr = TRUE)$mat)$energy$scores$model, clean$scores$all)
})

test_that("rmgarch's lists of steps ahead are one model, and the advice on several steps works", {
  steps <- function(m, h) array(m, c(4, 4, h), c(dimnames(m), list(paste0("T+", seq_len(h)))))
  expect_equal(judge(lapply(forecasts, steps, 1))$scores, list(model = qlike))
  ahead <- lapply(forecasts, steps, 20)
  expect_match(evaluate_forecasts(ahead, realized, dated_by = "target")$notes, "only step 1.*rowMeans", all = FALSE)
  expect_equal(judge(lapply(ahead, rowMeans, dims = 2))$scores$model, qlike)
  expect_refused(qlike_loss(ahead[[1]], realized[[1]]), "20 steps ahead.*rowMeans\\(a, dims = 2\\)")
  expect_refused(walk_forward(short, function(x) unname(steps(cor(x), 20)), 20, 60), "rowMeans\\(x, dims = 2\\)")
})

test_that("tsmarch's attributes align assets and dates, and its draws come after time", {
  stack <- unname(simplify2array(forecasts)[4:1, 4:1, ])
  for (index in list(names(forecasts), as.Date(names(forecasts)))) {
    result <- judge(list(m = structure(stack, index = index, series = colnames(short)[4:1])), realized[-1])
    expect_equal(result$scores$m, qlike[-1])
  }
  draws <- array(c(0.5 * stack, stack, 1.5 * stack), c(4, 4, 12, 3))
  simulated <- structure(draws, index = names(forecasts), series = colnames(short)[4:1])
  expect_equal(judge(list(m = ensemble_forecast(simulated)))$scores$m, qlike)
})

test_that("half-vectors, long tables, months and a constant give the clean result", {
  rows <- t(sapply(forecasts, function(m) m[lower.tri(m, diag = TRUE)]))
  frame <- through_csv(data.frame(date = names(forecasts), rows))
  for (x in list(rows, frame)) {
    expect_refused(judge(list(m = x)), "from_vech")
    expect_equal(from_vech(x, "by_column", assets = colnames(short)), simplify2array(forecasts))
  }
  by_row <- unname(t(sapply(forecasts, function(m) m[upper.tri(m, diag = TRUE)])))
  expect_equal(from_vech(by_row, "by_row"), unname(simplify2array(forecasts)))
  long <- as.data.frame(as.table(simplify2array(forecasts)))
  expect_equal(judge(list(m = from_long(long, "Var3", "Var1", "Var2", "Freq")))$scores$m, qlike)
  months <- sprintf("2005-%02d", 1:12)
  result <- judge(list(m = stats::setNames(forecasts, months), c = forecasts[[1]]), stats::setNames(realized, months))
  expect_equal(result$scores$m, qlike)
  expect_equal(result$scores$c[1], qlike[1])
  expect_identical(result$dates[2], as.Date("2005-02-01"))
})

test_that("the package's own tables go back into compare_scores()", {
  expected <- compare_scores(clean, n_boot = 200)$table
  for (frame in list(as.data.frame(clean), through_csv(as.data.frame(clean), row_names = TRUE))) {
    expect_equal(compare_scores(frame, n_boot = 200)$table, expected)
  }
  expect_warning(overlapping <- walk_forward(short, models, 10, window = 60, step = 2)$energy, "so few rows")
  late <- as.data.frame(overlapping)[-(1:20), ]
  expect_equal(compare_scores(late, n_boot = 200)$table, compare_scores(late[-1], h = 5, n_boot = 200)$table)
})
