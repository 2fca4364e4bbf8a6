# Changing assets, calendars, stored and factor models, diagnostics, periods, files and tables.
needs_python()

origins <- seq(60, 280, by = 20)
dated <- data.frame(date = days, short)
by_hand <- function(h, y) log(det(h)) + sum(diag(solve(h, y)))
run <- function(x, models, ...) walk_forward(x, models, 20, 60, target = "covariance", scores = "qlike", ...)
gappy <- short
gappy[1:70, "SMI"] <- NA
gappy[231:300, "FTSE"] <- NA
gappy[150, "DAX"] <- NA
odd <- list("a_1 & 5%" = cov, "Z\u00fcrich|<b>" = function(history) cov(utils::tail(history, 30)))
zoned <- data.frame(time = as.POSIXct(paste(days, "17:30"), tz = "Europe/Zurich"), gappy)
study <- run(zoned, odd, universe = "available", min_coverage = 0.9, portfolios = list(spread = c(DAX = 1, CAC = -1)))

test_that("a universe gives each container the assets of a plain loop, with gaps as zeros", {
  skip_if_not_installed("xts")
  filled <- replace(gappy, is.na(gappy), 0)
  present <- function(rows) colMeans(!is.na(gappy[rows, ])) >= 0.9
  kept <- lapply(origins, function(t) present(t - 59:0) & colSums(!is.na(gappy[t - 4:0, ])) > 0 & present(t + 1:20))
  expected <- mapply(function(t, k) by_hand(cov(filled[t - 59:0, k]), cov(filled[t + 1:20, k])), origins, kept)
  for (x in list(gappy, unname(gappy), stats::ts(gappy), xts::xts(gappy, days), zoned)) {
    result <- run(x, cov, universe = "available", min_coverage = 0.9)
    expect_equal(result$qlike$scores$model, expected)
    expect_equal(unname(result$n_assets), vapply(kept, sum, 0))
  }
  expect_refused(run(gappy, cov), "universe = ")
})

test_that("members are read as of the origin, and R's functions see the assets by name", {
  members <- rbind(c(DAX = TRUE, SMI = FALSE, CAC = TRUE, FTSE = TRUE), TRUE)
  when <- days[c(1, 150)]
  pair <- function(forecast, y) ncol(y) + forecast["CAC", "FTSE"]
  for (table in list(`rownames<-`(members, format(when)), data.frame(when, members))) {
    result <- walk_forward(dated, cor, 20, 60, target = cor, scores = pair, universe = table)
    expected <- 3 + (origins >= 150) + sapply(origins, function(t) cor(short[t - 59:0, ])["CAC", "FTSE"])
    expect_equal(result$score$scores$model, expected)
  }
})

test_that("a calendar horizon is a loop over months", {
  result <- walk_forward(dated, cor, "month", 60)$squared_frobenius
  month <- format(days, "%Y-%m")
  ends <- which(month[-1] != month[-300])
  ends <- utils::head(ends[ends >= 60], -1)
  expect_identical(result$origins, ends)
  loss <- function(t) sum((cor(short[t - 59:0, ]) - cor(short[month == month[t + 1], ]))^2)
  expect_equal(result$scores$model, sapply(ends, loss))
})

test_that("stored forecasts are a model like any other, on the returns' own clock", {
  made <- stats::setNames(lapply(60:290, function(t) cov(short[t - 59:0, ])), days[60:290])
  midnight <- data.frame(time = as.POSIXct(format(days), tz = "America/New_York"), short)
  for (x in list(dated, midnight)) {
    scores <- run(x, c(list(live = cov), kept = stored(made, "origin")))$qlike$scores
    expect_equal(scores$kept, scores$live)
  }
  ahead <- stored(simplify2array(stats::setNames(made, days[61:291])), "target")
  expect_equal(run(dated, ahead)$qlike$scores$model, scores$live)
  expect_equal(run(short, stored(stats::setNames(made, 60:290), "origin"))$qlike$scores$model, scores$live)
  expect_refused(stored(made), "dated_by is missing")
})

test_that("a factor forecast scores as its matrix does", {
  parts <- function(history) {
    market <- rowMeans(history)
    beta <- cov(history, market) / var(market)
    list(beta, var(market), apply(history - market %o% drop(beta), 2, var)[4:1])
  }
  dense <- function(p) p[[2]] * tcrossprod(p[[1]]) + diag(rev(p[[3]]))
  scores <- run(short, list(f = function(x) do.call(factor_forecast, parts(x)), d = function(x) dense(parts(x))))
  expect_equal(scores$qlike$scores$f, scores$qlike$scores$d, tolerance = 1e-9)
  p <- parts(short)
  as_vector <- factor_forecast(drop(p[[1]]), p[[2]], p[[3]])
  expect_equal(stein_loss(as_vector, cov(short)), stein_loss(dense(p), cov(short)), tolerance = 1e-9)
})

test_that("calibration and portfolios equal a plain loop, for weights in each form", {
  w <- c(DAX = 1, SMI = 0, CAC = -1, FTSE = 0.5)
  own <- list(
    named = rev(w), plain = unname(w), table = data.frame(date = days[1], t(w)), optimal = function(h) solve(h, w)
  )
  evaluation <- run(dated, list(m = cov), portfolios = own)
  variances <- function(weights) {
    sapply(origins, function(t) {
      h <- cov(short[t - 59:0, ])
      c(weights(h) %*% cov(short[t + 1:20, ]) %*% weights(h), weights(h) %*% h %*% weights(h))
    })
  }
  checks <- calibration(evaluation)$table
  figures <- portfolios(evaluation)
  for (name in names(own)) {
    v <- variances(if (name == "optimal") own$optimal else function(h) w)
    expect_equal(checks$ratio[checks$check == name], mean(v[1, ] / v[2, ]))
    expect_equal(unlist(figures[figures$portfolio == name, 3:4], use.names = FALSE), sqrt(rowMeans(v)))
  }
  expect_named(as.data.frame(calibration(evaluation)), c("model", "check", "ratio", "ci_lo", "ci_hi", "p_value"))
  expect_refused(calibration(run(short, cov)), "diagnostics = TRUE")
})

test_that("a score with options is still the package's own", {
  crisis <- score_with(threshold_weighted_energy_score, threshold = 0.4)
  entries <- list(c(.3, .1, -.2, .5, .05, .4), c(.8, .7, .6, .75, .65, .9), numeric(6))
  y <- from_entries(c(.45, .2, .15, .62, .33, .58))
  expect_equal(crisis(ensemble_forecast(lapply(entries, from_entries)), y), 0.2737381450605, tolerance = 1e-12)
  everything <- score_with(threshold_weighted_energy_score, threshold = -1)
  noisy <- walk_forward(short, cor, 20, 60, scores = list("energy", everything), sampling_noise = TRUE, n_draws = 20)
  expect_equal(noisy$threshold_weighted_energy$scores, noisy$energy$scores)
  result <- backtest_zero_overlap(function(t) diag(4), function(...) y, 1, 1, score_fn = crisis)
  expect_equal(result$scores$model, norm(pmax(diag(4), 0.4) - pmax(y, 0.4), "F"))
  expect_refused(score_with(qlike_loss, p = 1), "'p' is not an option")
  expect_refused(score_with(cor), "not one of the package's scores")
})

test_that("periods are cut and compared by dates in each of R's forms", {
  evaluation <- run(dated, odd, diagnostics = TRUE)
  for (start in list(days[120], format(days[120]))) {
    expect_identical(window(evaluation, start, days[200])$qlike$origins, c(120L, 140L, 160L, 180L, 200L))
  }
  expect_identical(window(run(short, cov), NA, 80)$qlike$origins, c(60L, 80L))
  late <- window(evaluation, start = "2021")
  by_year <- compare_by(evaluation, "year", n_boot = 200)
  expect_identical(by_year[["2021"]]$table, compare(late, n_boot = 200)$table)
  starts <- as.Date(c("2020-01-01", "2021-01-01"))
  forms <- list(
    list("2020" = c(NA, "2020-12-31"), "2021" = c(starts[2], NA)), stats::setNames(c("2020", "2021"), starts),
    stats::setNames(factor(2020:2021), starts), data.frame(starts, regime = c("2020", "2021"))
  )
  for (groups in forms) expect_identical(compare_by(evaluation, groups, n_boot = 200)$table, by_year$table)
  expect_identical(as.data.frame(by_year)$group, rep(c("2020", "2021"), each = 2))
})

test_that("a saved evaluation opens whole, in R and in Python", {
  file <- withr::local_tempfile()
  save_evaluation(study, file)
  expect_identical(load_evaluation(file), study)
  python <- reticulate::py_run_string("
import corrscore, numpy as np, pandas as pd
def describe(path):
    x = corrscore.load_evaluation(path)
    return list(x['qlike'].scores), str(x.n_assets.index[0]), x.calibration().table['ratio'].tolist()

def write(path, index):
    index = {'months': pd.period_range('2000-01', periods=90, freq='M'),
             'zoned': pd.date_range('2020-03-25 09:00', periods=90, tz='UTC+05:30')}[index]
    returns = pd.DataFrame(np.random.default_rng(0).normal(size=(90, 3)), index, [10, 20, 30])
    models = {1: lambda x: x.cov(), ('b', 2): lambda x: x.tail(9).cov()}
    x = corrscore.walk_forward(returns, models, 5, window=20, target='covariance', diagnostics=True)
    x.save(path)
    return x.calibration().table['ratio'].tolist()

def same(one, other):
    x, y = map(corrscore.load_evaluation, (one, other))
    frames = [(z['energy'].to_frame(), z.portfolios(), z.n_assets) for z in (x, y)]
    return repr(x) == repr(y) and all(a.equals(b) for a, b in zip(*frames))
")
  expect_equal(python$describe(file), list(names(odd), "2020-04-30 17:30:00+02:00", calibration(study)$table$ratio))
  again <- withr::local_tempfile()
  for (index in c("months", "zoned")) {
    ratios <- python$write(file, index)
    opened <- load_evaluation(file)
    expect_equal(calibration(opened)$table$ratio, ratios)
    expect_identical(compare(opened, benchmark = "1", n_boot = 200)$table["1", "diff"], 0)
    save_evaluation(opened, again)
    expect_true(python$same(file, again))
  }
  expect_identical(format(opened$energy$dates[1]), "2020-04-13 09:00:00")
  writeLines("not an evaluation", file)
  expect_refused(load_evaluation(file), basename(file))
})

test_that("c() equals one run of all the models", {
  parts <- lapply(1:2, function(i) run(dated, odd[i], diagnostics = TRUE))
  whole <- run(dated, odd, diagnostics = TRUE)
  expect_equal(do.call(c, parts)$qlike$scores, whole$qlike$scores)
  expect_equal(portfolios(do.call(c, parts)), portfolios(whole))
  expect_refused(c(whole, parts[[1]]), "a_1")
  expect_refused(c(whole, 1), "item 2 is not an evaluation")
})

test_that("a run goes on from its checkpoint, with any n_jobs", {
  file <- withr::local_tempfile()
  fits <- 0
  limit <- 8
  tiring <- function(history) if ((fits <<- fits + 1) > limit) stop("tired") else cov(history)
  for (n_jobs in if (.Platform$OS.type == "unix") 2:1 else 1) {
    fits <- 0
    limit <- 8
    expect_error(run(short, tiring, checkpoint = file), "tired")
    fits <- 0
    limit <- Inf
    expect_identical(run(short, tiring, checkpoint = file, n_jobs = n_jobs)$qlike$scores, run(short, cov)$qlike$scores)
    expect_false(file.exists(file))
  }
  expect_lte(fits, 6)
  noisy <- function(seed, ...) {
    fits <<- 0
    withr::local_seed(seed)
    walk_forward(short, tiring, 20, 60, target = "covariance", sampling_noise = TRUE, seed = NULL, ...)
  }
  unbroken <- noisy(1)
  limit <- 8
  expect_error(noisy(1, checkpoint = file), "tired")
  expect_identical(noisy(2, checkpoint = file)$energy$scores, unbroken$energy$scores)
})

test_that("tables for papers keep names as text", {
  for (x in list(study, compare(study))) {
    expect_s3_class(toLatex(x), "Latex")
    expect_match(toLatex(x), "a\\_1 \\& 5\\%", fixed = TRUE, all = FALSE)
    expect_output(print(to_markdown(x)), "rich\\|", fixed = TRUE)
  }
  skip_if_not_installed("knitr")
  for (x in list(summary(study), compare(study), calibration(study), portfolios(study))) {
    expect_match(knitr::kable(x, "latex"), "a\\_1 \\& 5\\%", fixed = TRUE)
  }
})

test_that("the caller's own functions are told apart by their code and by what they read", {
  power <- function(p) function(forecast, y) sum(abs(forecast - y)^p)
  passing <- function(...) function(forecast, y) norm(forecast - y, ...)
  one <- function(name, score) walk_forward(short, stats::setNames(list(cor), name), 20, 60, scores = list(own = score))
  expect_named(c(one("a", power(1)), one("b", power(1L)))$own$scores, c("a", "b"))
  expect_refused(c(one("a", power(1)), one("b", power(2))), "own")
  expect_refused(c(one("a", passing("F")), one("b", passing("1"))), "own")
  expect_refused(c(one("a", power(1)), one("b", function(forecast, y) sum(forecast - y))), "own")
})
