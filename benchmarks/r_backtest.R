# Whole backtests from R: cheap models against a plain R loop, and slow ones on two processes against one.
# Each pair is run in turn, and its answers are compared. Run it with `make bench-r`.
library(corrscore)

race <- function(title, contenders, rounds) {
  seconds <- answers <- list()
  for (name in rep(names(contenders), rounds)) {
    seconds[[name]] <- c(seconds[[name]], system.time(answers[[name]] <- contenders[[name]]())[["elapsed"]])
  }
  stopifnot(isTRUE(all.equal(answers[[1]], answers[[2]], tolerance = 1e-10)))
  medians <- vapply(seconds, median, 0)
  times <- toString(sprintf("%s %.2f s", names(medians), medians))
  cat(sprintf("%s (median of %d): %s; ratio %.2f\n", title, rounds, times, medians[1] / medians[2]))
}

set.seed(1)
returns <- matrix(rnorm(5000 * 30), 5000, dimnames = list(NULL, sprintf("asset%02d", 1:30))) + rnorm(5000)
cheap <- list(quarter = function(history) cor(tail(history, 60)), year = cor)
invisible(walk_forward(returns[1:400, ], cheap, horizon = 20, window = 250))

race("30 assets, 4,731 daily origins, 2 cheap models", rounds = 5, list(
  walk_forward = function() {
    result <- walk_forward(returns, cheap, horizon = 20, window = 250, step = 1, progress = FALSE)
    simplify2array(result$squared_frobenius$scores)
  },
  "plain loop" = function() {
    t(sapply(250:4980, function(origin) {
      y <- cor(returns[origin + 1:20, ])
      sapply(cheap, function(model) sum((model(returns[origin - 249:0, ]) - y)^2))
    }))
  }
))

# A fixed amount of work that takes about 50 ms here. Sleeping would need no second core.
work <- function(n) {
  total <- 0
  for (i in seq_len(n)) total <- total + sqrt(i)
  total
}
invisible(work(1e5))
steps <- round(1e7 * 0.05 / system.time(work(1e7))[["user.self"]])
slow <- function(history) {
  work(steps)
  cor(history)
}
origins <- seq(250, 4230, by = 20)
with_jobs <- function(run) list("one job" = function() run(1), "two jobs" = function() run(2))

race("walk_forward, 200 fits of 50 ms", rounds = 3, with_jobs(function(n_jobs) {
  walk_forward(returns[1:4250, ], slow, horizon = 20, window = 250, progress = FALSE, n_jobs = n_jobs)$energy$scores
}))
options(parallelly.fork.enable = FALSE)
race("walk_forward on new sessions, with a checkpoint, 400 fits of 50 ms", rounds = 3, with_jobs(function(n_jobs) {
  walk_forward(
    returns[1:4250, ], slow, horizon = 10, window = 250, progress = FALSE, checkpoint = tempfile(), n_jobs = n_jobs
  )$energy$scores
}))
options(parallelly.fork.enable = NULL)
race("backtest_zero_overlap, 200 fits of 50 ms", rounds = 3, with_jobs(function(n_jobs) {
  backtest_zero_overlap(
    function(origin) slow(returns[origin - 249:0, ]), function(first, last) cor(returns[first:last, ]),
    origins, horizon = 20, progress = FALSE, n_jobs = n_jobs
  )$scores
}))
