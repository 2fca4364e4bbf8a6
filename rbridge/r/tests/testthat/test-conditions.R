needs_python()

losses <- random_losses()
a <- losses[, 1]
b <- losses[, 2]
identity2 <- function(...) diag(2)

test_that("every type of NA is refused, wherever it is", {
  for (na in list(NA, NA_integer_, NA_real_, NaN, NA_character_, NA_complex_)) {
    m <- diag(2)
    storage.mode(m) <- typeof(na)
    m[2, 1] <- na
    expect_refused(matrix_energy_score(m, diag(2)), "^forecast has")
    expect_refused(matrix_energy_score(diag(2), m), "^y has")
    expect_refused(diebold_mariano(c(TRUE, na, TRUE), 1:3), "^loss_a has")
    expect_refused(diebold_mariano(a, b, h = na), "^h is NA")
    expect_refused(diebold_mariano(a, b, varestimator = na), "^varestimator is NA")
    expect_refused(model_confidence_set(losses, seed = na), "^seed is NA")
    expect_refused(model_confidence_set(losses, calibrate = na), "^calibrate is NA")
    expect_refused(model_confidence_set(data.frame(a = c(TRUE, na, TRUE), b = 1:3)), "^scores has")
    expect_refused(backtest_zero_overlap(identity2, identity2, c(1L, na), 1), "^origins has")
    expect_refused(matrix_energy_score(mixture_forecast(na, diag(2)), diag(2)), "probability of component 1")
    expect_refused(backtest_zero_overlap(identity2, identity2, 1, 1, 0, function(...) na), "score_fn")
  }
  expect_refused(diebold_mariano(c(1L, NA, 3L), 1:3), "at position 2")
  expect_refused(model_confidence_set(stats::setNames(list(a, b), c("a", NA))), "NA among its names")
  expect_refused(walk_forward(data.frame(replace(days, 7, NA), short), cor, 20, 40), "missing date at position 7")
})

test_that("other bad input is named, and R carries on", {
  expect_refused(diebold_mariano(a, b, h = 2.5), "h is 2.5, but must be a whole number")
  expect_refused(diebold_mariano(a, b, h = 1:2), "^h is")
  expect_refused(diebold_mariano(a), "loss_b is missing")
  expect_refused(diebold_mariano(factor(a), b), "loss_a is a factor")
  expect_refused(matrix_energy_score(list(Q = diag(2)), diag(2)), "no 'kind'")
  expect_refused(matrix_energy_score(list(type = "point", matrix = diag(2)), diag(2)), "no 'kind'")
  expect_refused(matrix_energy_score(list(), diag(2)), "forecast")
  expect_refused(matrix_energy_score(NULL, diag(2)), "forecast")
  expect_refused(matrix_energy_score(globalenv(), diag(2)), "class 'environment'")
  expect_refused(matrix_energy_score(identity2, diag(2)), "forecast is an R function")
  expect_refused(model_confidence_set(list(a = a, a = b)), "'a' repeated")
  expect_refused(model_confidence_set(list(a = a, b)), "no name for item 2")
  expect_refused(backtest_zero_overlap(list(identity2), identity2, 1, 1), "without names")
  expect_refused(backtest_zero_overlap(identity2, identity2, 0:3, 1), "from 1 up")
  expect_refused(backtest_zero_overlap(identity2, identity2, 8:9, 2, n_obs = 10), "origin 9 needs row 11")
  expect_refused(confidence_interval(a), "not a Diebold-Mariano test")
  expect_refused(compare(losses), "not an evaluation")
  expect_identical(conditionCall(expect_error(qlike_loss(1, 2))), quote(qlike_loss(1, 2)))
  expect_equal(matrix_energy_score(diag(2), diag(2)), 0)
})

test_that("Python's warnings are R's, every time", {
  for (again in 1:2) {
    expect_warning(test <- diebold_mariano(a, a), "identical", class = "corrscore_warning")
  }
  expect_equal(test$p.value, 1)
  expect_silent(suppressWarnings(diebold_mariano(a, a)))
})

test_that("an error in a callback comes back with model, origin, cause and the result so far", {
  cause <- errorCondition("no convergence", class = "fit_error")
  fns <- list(fine = identity2, shaky = function(t) if (t == 30) stop(cause) else diag(2))
  error <- expect_error(
    backtest_zero_overlap(fns, identity2, c(10, 20, 30, 40), 5),
    "Model 'shaky' failed at origin 30: no convergence", class = "corrscore_backtest_error"
  )
  expect_identical(error[c("model", "origin", "parent")], list(model = "shaky", origin = 30L, parent = cause))
  expect_identical(error$partial$origins, c(10L, 20L))
  expect_identical(last_partial_result(), error$partial)
  expect_warning(result <- backtest_zero_overlap(fns, identity2, c(20, 30, 40), 5, on_error = "skip"), "Skipped 1")
  expect_identical(result$skipped$origin, 30L)
  expect_match(result$skipped$reason, "no convergence")
  expect_length(backtest_zero_overlap(identity2, identity2, 1:3, 1)$origins, 3)
})

test_that("a failure at the first origin, or in an evaluation, has a partial result too", {
  error <- expect_error(backtest_zero_overlap(function(t) stop("no"), identity2, 1, 1), class = "corrscore_error")
  expect_identical(nrow(as.data.frame(error$partial)), 0L)
  for (limit in c(0, 40, 100)) {
    tiring <- function(history) if (nrow(history) > limit) stop("too long") else cor(history)
    error <- expect_error(walk_forward(short, tiring, 20, min_history = 40), "too long", class = "corrscore_error")
    expect_s3_class(error$partial, "corrscore_evaluation")
    expect_length(error$partial$energy$origins, sum(seq(40, 280, 20) <= limit))
  }
  expect_error(check_lookahead(function(x) stop("broken"), short), "^broken$", class = "corrscore_error")
})

test_that("a callback's warnings and messages reach the caller's handlers", {
  chatty <- function(t) {
    message("fitting")
    warning("slow")
    diag(2)
  }
  run <- function() backtest_zero_overlap(chatty, identity2, 1:2, 1)
  seen <- character()
  result <- withCallingHandlers(suppressMessages(run()), warning = function(w) {
    seen <<- c(seen, conditionMessage(w))
    invokeRestart("muffleWarning")
  })
  expect_identical(seen, c("slow", "slow"))
  expect_identical(result$origins, 1:2)
  expect_identical(tryCatch(suppressMessages(run()), warning = conditionMessage), "slow")
  expect_identical(tryCatch(run(), message = conditionMessage), "fitting\n")
  expect_equal(matrix_energy_score(diag(2), diag(2)), 0)
})

test_that("an interrupt stays one, and carries the result so far", {
  skip_on_os("windows")
  stopping <- function(t) {
    if (t == 3) {
      tools::pskill(Sys.getpid(), tools::SIGINT)
      Sys.sleep(5)
    }
    diag(2)
  }
  caught <- tryCatch(backtest_zero_overlap(stopping, identity2, 1:5, 1, on_error = "skip"), interrupt = identity)
  expect_s3_class(caught, "interrupt")
  expect_identical(caught$partial$origins, 1:2)
  expect_equal(matrix_energy_score(diag(2), diag(2)), 0)
})

test_that("a warning of the package inside the caller's own score comes once, and can be silenced there", {
  realized <- 2 * random_stack(3, 12, seed = 1)
  part <- function(forecast, y) qlike_loss(stats::cov2cor(forecast), y)
  run <- function(score) evaluate_forecasts(list(a = 2 * diag(3), b = 3 * diag(3)), realized, list(part = score))
  said <- capture_warnings(run(part))
  expect_length(said, 1)
  expect_match(said, "12 (origins|dates)")
  expect_silent(run(function(forecast, y) suppressWarnings(part(forecast, y))))
})
