# Shared by test-release.R and tools/pin.R.

# The exports, and the S3 methods as "generic.class".
public_functions <- function() {
  methods <- getNamespaceInfo("corrscore", "S3methods")
  # Those with a fourth entry are for the generics of packages that may be absent.
  methods <- methods[is.na(methods[, 4]), , drop = FALSE]
  exports <- sort(getNamespaceExports("corrscore"), method = "radix")
  c(
    mget(exports, asNamespace("corrscore")),
    stats::setNames(
      Map(utils::getS3method, methods[, 1], methods[, 2]),
      sprintf("`%s.%s`", methods[, 1], methods[, 2])
    )
  )
}

# Each argument as "name" or "name = default".
written_formals <- function(f) {
  defaults <- vapply(formals(f), deparse1, "")
  paste0(names(defaults), ifelse(nzchar(defaults), " = ", ""), defaults)
}

# What `[[` gives for each name, including the fields that are kept out of a result's items.
public_fields <- function(x) {
  if (!inherits(x, "corrscore_result")) {
    return(x)
  }
  beside <- c(
    if (inherits(x, c("corrscore_evaluation", "corrscore_groups"))) "notes",
    if (inherits(x, "corrscore_bootstrap")) "most_conservative"
  )
  lapply(stats::setNames(nm = c(names(x), beside)), function(name) public_fields(x[[name]]))
}

# A study with diagnostics, portfolios and a universe: the DAX has no returns at first.
measured_study <- function(models, ...) {
  returns <- diff(log(EuStockMarkets))[1:260, ]
  returns[1:45, "DAX"] <- NA
  walk_forward(
    data.frame(date = as.Date("2021-01-01") + 1:260, returns), models,
    horizon = 10, window = 60, target = "covariance", universe = "available",
    portfolios = list(pair = c(CAC = 1, FTSE = -1)), ...
  )
}

measured_models <- list(month = function(history) cov(utils::tail(history, 20)), all = cov)

# What an evaluation computes from its stored arrays, without the tests and verdicts on them.
measurements <- function(x) {
  list(
    scores = as.data.frame(x),
    ratios = calibration(x)$table[c("model", "check", "ratio")],
    portfolios = portfolios(x)
  )
}
