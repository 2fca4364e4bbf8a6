# The four reference functions, made safe to call from Python. Every argument arrives as a value.

# Run one function of this folder, and hand its warnings and its error back as text.
guarded <- function(name, arguments) {
  warnings <- list()
  outcome <- tryCatch(
    withCallingHandlers(
      list(value = do.call(name, arguments)),
      warning = function(w) {
        warnings[[length(warnings) + 1L]] <<- conditionMessage(w)
        invokeRestart("muffleWarning")
      }
    ),
    error = function(e) list(error = conditionMessage(e))
  )
  c(outcome, list(warnings = warnings))
}

# An error completes the sentence "The R package ... cannot be used:".
load_oracle <- function(package) {
  install <- switch(package,
    MCS = 'remotes::install_version("MCS", "0.1.3")',
    sprintf('install.packages("%s")', package)
  )
  refuse <- function(...) stop(..., ". In R, run: ", install)
  if (!nzchar(system.file(package = package))) refuse("it is not installed")
  version <- utils::packageDescription(package, fields = "Version")
  if (package == "MCS" && version != "0.1.3") {
    # From 0.2 the table of results lists every model, and all would be read as survivors.
    refuse("it is version ", version, ", and only 0.1.3 is supported")
  }
  namespace <- tryCatch(
    suppressMessages(loadNamespace(package)),
    error = function(e) refuse("it does not load (", conditionMessage(e), ")")
  )
  if (package == "forecast" && !"varestimator" %in% names(formals(namespace$dm.test))) {
    refuse("version ", version, " is too old, as dm.test has no argument varestimator")
  }
  if (package == "scoringRules" && is.null(namespace$twes_sample)) {
    refuse("version ", version, " is too old, as it has no twes_sample")
  }
  list(r = format(getRversion()), package = version)
}

# Naming the generators keeps the draws the same whatever R's defaults, or the user's, may be.
use_seed <- function(seed) {
  set.seed(seed, kind = "Mersenne-Twister", normal.kind = "Inversion", sample.kind = "Rejection")
}

dm_test <- function(loss_a, loss_b, h, varestimator, alternative) {
  if (min(loss_a, loss_b) < 0) {
    # dm.test takes abs() of each series. Shifting each date by its lower loss leaves the differential
    # as it was to the last bit, which one large shift for all dates would not.
    lower <- pmin(loss_a, loss_b)
    loss_a <- loss_a - lower
    loss_b <- loss_b - lower
  }
  test <- forecast::dm.test(
    loss_a, loss_b,
    alternative = chartr("-", ".", alternative), h = h, power = 1, varestimator = varestimator
  )
  list(statistic = test$statistic[[1]], p_value = test$p.value[[1]], h = as.integer(test$parameter[[1]]))
}

es_sample <- function(y, dat, w = NULL) {
  scoringRules::es_sample(y, dat, w = w)
}

vs_sample <- function(y, dat, w = NULL, w_vs = NULL, p = 0.5) {
  if (is.null(w) || is.null(w_vs)) {
    return(scoringRules::vs_sample(y, dat, w = w, w_vs = w_vs, p = p))
  }
  # scoringRules ignores w_vs when w is given, so score each pair alone. The first call is for its
  # checks of w_vs.
  scoringRules::vs_sample(y, dat, w_vs = w_vs, p = p)
  pairs <- which(upper.tri(w_vs), arr.ind = TRUE)
  alone <- function(i) scoringRules::vs_sample(y[pairs[i, ]], dat[pairs[i, ], , drop = FALSE], w = w, p = p)
  sum(w_vs[pairs] * vapply(seq_len(nrow(pairs)), alone, 0))
}

# `losses` is a list of series; the survivors come back as positions in it.
mcs_procedure <- function(losses, alpha, n_boot, statistic, block_len, seed) {
  loss <- do.call(cbind, unname(losses))
  # MCS rewrites dots in names and matches them by substring.
  colnames(loss) <- sprintf("m%dx", seq_len(ncol(loss)))
  use_seed(seed)
  # It overwrites k but respects min.k. Unless it is verbose, it lists the last model that it eliminated
  # beside a sole survivor.
  utils::capture.output(
    fit <- MCS::MCSprocedure(loss, alpha, n_boot, statistic = statistic, min.k = block_len, verbose = TRUE)
  )
  list(
    survivors = as.list(which(colnames(loss) %in% rownames(fit@show))),
    statistic = fit@Bootstrap[[statistic]]$Stat,
    p_value = fit@Info$mcs_pvalue,
    block_len = as.integer(fit@Info$k)
  )
}
