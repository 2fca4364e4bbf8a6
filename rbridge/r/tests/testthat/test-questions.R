# Cutting and extending a study, several horizons, and the questions on risk and on why, against plain loops.
needs_python()

results <- every_result()
evaluation <- results$evaluation
dated <- data.frame(date = days, short)
origins <- seq(60, 295, by = 5)
history_at <- function(t) short[t - 59:0, ]
outcome_at <- function(t) short[t + 1:5, ]

test_that("subset() keeps and renames models and scores everywhere", {
  part <- subset(evaluation, c(short = "b", "a"), c(loss = "qlike"))
  expect_named(part, "loss")
  expect_identical(part$loss$scores, stats::setNames(evaluation$qlike$scores[c("b", "a")], c("short", "a")))
  ratios <- function(x, model) with(list(table = calibration(x)$table), table$ratio[table$model == model])
  expect_identical(ratios(part, "short"), ratios(evaluation, "b"))
  expect_identical(summary(subset(evaluation, list(short = "b", a = "a"), "qlike"))$qlike, summary(part)$loss)
  expect_identical(rownames(summary(subset(evaluation, "a"))), "a")
  expect_refused(subset(evaluation, c(x = "a", x = "b")), "'x'")
  expect_refused(subset(evaluation, c(x = "a", y = "a")), "'a'")
  expect_refused(subset(evaluation, "z"), "'z'")
  expect_refused(subset(evaluation, select = "a"), "'select' is not an option")
})

test_that("a model that is renamed in the list is renamed in the diagnostics too", {
  one <- subset(evaluation, c("a", "b"), "qlike")
  renamed <- one
  names(renamed$qlike$scores) <- c("long", "short")
  expect_identical(calibration(renamed)$table, calibration(subset(one, c(long = "a", short = "b")))$table)
  expect_setequal(calibration(c(renamed, subset(one, "a")))$table$model, c("long", "short", "a"))
  swapped <- one
  names(swapped$qlike$scores) <- c("b", "a")
  expect_identical(calibration(swapped)$table, calibration(subset(one, c(b = "a", a = "b")))$table)
})

test_that("extend scores only the new origins, and equals the whole run", {
  calls <- 0
  counted <- list(a = function(history) {
    calls <<- calls + 1
    cov(history)
  })
  run <- function(x, ...) walk_forward(x, counted, 5, 60, target = "covariance", diagnostics = TRUE, ...)
  whole <- run(dated)
  file <- withr::local_tempfile()
  saveRDS(run(dated[1:280, ]), file)
  calls <- 0
  extended <- run(dated, extend = readRDS(file))
  expect_lte(calls, 4 + 2)
  for (part in list(as.data.frame, portfolio_history, notes, function(x) plot(x, "errors"))) {
    expect_equal(part(extended), part(whole), tolerance = 1e-12)
  }
  dated$DAX[100] <- 0.05
  expect_refused(run(dated, extend = readRDS(file)), "revised")
  expect_refused(run(dated, extend = 1), "extend is not an evaluation")
})

test_that("summed outcomes, the relative scores and the parts of qlike equal their formulas", {
  scores <- c("squared_frobenius", "relative_frobenius", "qlike_volatility")
  summed <- walk_forward(short, cov, 5, 60, target = "covariance", scores = scores, summed = TRUE)
  expected <- sapply(origins, function(t) {
    h <- cov(history_at(t))
    y <- tcrossprod(colSums(outcome_at(t))) / 5
    scale <- colMeans(history_at(t)^2)
    c(sum((h - y)^2), sum((h - y)^2 / outer(scale, scale)), sum(log(diag(h)) + diag(y) / diag(h)))
  })
  for (i in 1:3) expect_equal(summed[[i]]$scores$model, expected[i, ])
})

test_that("several horizons are a list of evaluations that works as a whole", {
  horizons <- results$horizons
  expect_named(horizons, c("5", "10"))
  alone <- run_rivals(horizon = 10, step = 5)
  expect_equal(as.data.frame(horizons[["10"]]), as.data.frame(alone))
  expect_identical(unique(as.data.frame(horizons)$horizon), c(5L, 10L))
  board <- leaderboard(horizons, "a")
  expect_equal(board[board$horizon == 10, -1], leaderboard(alone, "a"), ignore_attr = "row.names")
  expect_equal(summary(horizons)$qlike[4:6], summary(alone)$qlike)
  expect_equal(sort(compare(horizons)$table$mean), sort(rowMeans(matrix(summary(horizons)$qlike, 3))))
  expect_equal(summary(c(horizons["a"], subset(horizons, c("b", "c [1]*")))), summary(horizons))
  expect_identical(window(horizons, end = days[70])[["5"]]$qlike$origins, c(60L, 65L, 70L))
  expect_identical(load_evaluation(save_evaluation(horizons, withr::local_tempfile())), horizons)
  earlier <- run_rivals(dated[1:200, ], c(5, 10))
  expect_equal(summary(run_rivals(dated, c(5, 10), extend = earlier)), summary(horizons))
  expect_match(to_latex(horizons, benchmark = "a", digits = 2), "boldmath", all = FALSE)
  expect_false(identical(plot(horizons), plot(horizons, score = "energy")))
  expect_refused(calibration(horizons), "x\\[\\[\"5\"\\]\\]")
})

test_that("the portfolios' history, VaR and performance equal plain loops", {
  w <- rep(0.25, 4)
  gain <- sapply(origins, function(t) sum(outcome_at(t) %*% w))
  predicted <- sapply(origins, function(t) sqrt(5 * w %*% cov(history_at(t)) %*% w))
  history <- subset(portfolio_history(evaluation), model == "a" & portfolio == "equal_weight")
  expect_identical(history$date, days[origins])
  expect_equal(list(history$return, history$predicted), list(gain, predicted))
  risk <- results$value_at_risk
  breached <- gain < stats::qnorm(0.1) * predicted
  expect_identical(subset(risk$table, model == "a" & portfolio == "equal_weight")$breaches, sum(breached))
  expect_identical(risk_history(risk, "a", "equal_weight")$breach, breached)
  fz0 <- compare_scores(losses(risk, "equal_weight"))$table[names(rivals), "mean"]
  expect_equal(fz0, subset(risk$table, portfolio == "equal_weight")$fz0)
  variance <- sapply(origins, function(t) w %*% cov(outcome_at(t)) %*% w)
  table <- performance(evaluation, "equal_weight", rows_per_year = 180)$table
  expect_equal(table$volatility[table$model == "a"], sqrt(180 * mean(variance)))
  in_percent <- run_rivals(data.frame(days, 100 * short), diagnostics = TRUE, percent = TRUE)
  expect_equal(performance(in_percent, rows_per_year = 180)$table, results$performance$table)
  expect_refused(value_at_risk(evaluation, 99), "level")
  expect_refused(risk_history(risk, "a"), "portfolio")
  expect_refused(losses(evaluation, "equal_weight"), "value_at_risk")
})

test_that("without dates, origins and alarms are row numbers from 1", {
  low <- list(right = cov, low = function(history) cov(history) / 9)
  run <- function(x) walk_forward(x, low, 5, 60, target = "covariance", scores = "qlike", diagnostics = TRUE)
  undated <- run(short)
  alarms <- monitor(undated)$table$alarm
  expect_true(anyNA(alarms) && !all(is.na(alarms)))
  expect_output(print(monitor(undated)), sprintf("alarm at row %d", min(alarms, na.rm = TRUE)))
  expect_identical(days[alarms], monitor(run(dated))$table$alarm)
  expect_equal(unique(portfolio_history(undated)$origin), origins)
  expect_equal(risk_history(monitor(undated), "low")$origin, origins)
})

test_that("long-only weights are optimal, alone and as a portfolio", {
  h <- cov(short)
  w <- long_only_min_variance(h)
  expect_named(w, colnames(short))
  slack <- drop(h %*% w) / drop(w %*% h %*% w) - 1
  expect_true(any(w == 0) && all(w >= 0) && all(slack > -1e-9) && all(abs(slack[w > 0]) < 1e-9))
  own <- list(direct = long_only_min_variance, wrapped = function(h) long_only_min_variance(h))
  table <- portfolios(walk_forward(short, cov, 20, 60, target = "covariance", scores = "qlike", portfolios = own))
  expect_equal(table$volatility[table$portfolio == "direct"], table$volatility[table$portfolio == "wrapped"])
})

test_that("the breakdown equals a plain loop, with groups in each of R's forms", {
  ratios <- rowMeans(sapply(origins, function(t) diag(cov(outcome_at(t))) / diag(cov(history_at(t)))))
  table <- subset(results$breakdown$table, model == "a")
  expect_equal(stats::setNames(table$ratio, table$asset), ratios)
  sectors <- c(FTSE = "other", DAX = "euro", SMI = "other", CAC = "euro")
  table <- breakdown(evaluation, groups = sectors)$table
  expect_equal(subset(table, model == "a" & group == "euro")$ratio, mean(ratios[c("DAX", "CAC")]))
  forms <- list(factor(sectors), as.list(sectors), data.frame(names(sectors), factor(sectors)), sectors[names(ratios)])
  for (groups in c(forms, list(unname(forms[[4]])))) {
    expect_equal(sort(breakdown(evaluation, groups = groups)$table$ratio), sort(table$ratio))
  }
  page <- to_html(evaluation, withr::local_tempfile(), title = "Desk <1>", asset_groups = factor(sectors))
  for (text in c("<h1>Desk &lt;1&gt;", ">euro<")) expect_match(readLines(page), text, fixed = TRUE, all = FALSE)
})

test_that("a tuned model takes the forecast that has been best so far", {
  scores <- simplify2array(evaluation$qlike$scores[c("a", "b")])
  chosen <- sapply(11:48, function(i) scores[i, which.min(colMeans(scores[(i - 3):(i - 1), ]))])
  expect_equal(tuned(evaluation, c("a", "b"), warmup = 10, window = 3)$qlike$scores$tuned, unname(chosen))
})

test_that("a saved result answers in a new session, and is drawn without Python", {
  file <- withr::local_tempfile()
  kept <- results[c("horizons", "calibration", "value_at_risk", "performance", "monitor", "breakdown")]
  saveRDS(kept, file)
  there <- in_new_session(file = file, function(file) {
    library(corrscore)
    grDevices::pdf(NULL)
    kept <- readRDS(file)
    list(lapply(kept, plot), reticulate::py_available(), lapply(kept, to_markdown, digits = 3))
  })
  expect_identical(there, list(lapply(kept, plot), FALSE, lapply(kept, to_markdown, digits = 3)))
})
