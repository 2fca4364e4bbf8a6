grDevices::pdf(NULL)

returns <- diff(log(EuStockMarkets))
short <- returns[1:300, ]
days <- as.Date("2020-01-01") + seq_len(nrow(short)) * 2
models <- list(month = function(history) cor(utils::tail(history, 20)), all = cor)

needs_python <- function() {
  if (!nzchar(Sys.getenv("RETICULATE_PYTHON"))) {
    testthat::skip_if_not(corrscore_available(), "the Python side is not installed")
  }
}

random_stack <- function(k, n, seed, assets = NULL) {
  withr::local_seed(seed)
  stack <- replicate(n, stats::cor(matrix(stats::rnorm(3 * k * k), ncol = k) + stats::rnorm(3 * k)))
  dimnames(stack) <- if (!is.null(assets)) list(assets, assets, NULL)
  stack
}

as_list <- function(stack) {
  lapply(seq_len(dim(stack)[3]), function(t) stack[, , t])
}

random_losses <- function(n = 120) {
  withr::local_seed(7)
  cbind(a = stats::rexp(n), b = stats::rexp(n) + 0.1, c = stats::rexp(n) + 0.8)
}

# A 4 x 4 correlation matrix.
from_entries <- function(entries) {
  m <- diag(4) / 2
  m[lower.tri(m)] <- entries
  m + t(m)
}

expect_refused <- function(object, pattern) {
  error <- testthat::expect_error(object, pattern, class = "corrscore_input_error")
  testthat::expect_s3_class(error, "corrscore_error")
  testthat::expect_false(grepl("Traceback|\\.py\\b|InputError", conditionMessage(error)))
}

# Evaluates Python code on corrscore itself. Arrays go as text, time first, so that none of the bridge is used.
in_python <- function(code, ...) {
  literal <- function(x) {
    if (is.null(dim(x))) {
      return(paste0("[", toString(sprintf("%.17g", x)), "]"))
    }
    paste0("[", toString(apply(unclass(x), if (length(dim(x)) == 2) 1 else length(dim(x)), literal)), "]")
  }
  data <- list(...)
  script <- c(
    "import numpy as np, corrscore as cs",
    sprintf("%s = np.array(%s, dtype=float)", names(data), vapply(data, literal, "")),
    sprintf("answer = np.asarray(%s).ravel().tolist()", code)
  )
  unlist(reticulate::py_run_string(paste(script, collapse = "\n"))[["answer"]])
}

expect_same <- function(object, expected) {
  testthat::expect_equal(unlist(object, use.names = FALSE), expected, tolerance = 1e-13, ignore_attr = TRUE)
}

in_new_session <- function(fn, ..., env = character()) {
  environment(fn) <- globalenv()
  callr::r(fn, list(...), env = c(callr::rcmd_safe_env(), env))
}

# The text that a plot puts on the page.
drawn_text <- function(code) {
  file <- withr::local_tempfile()
  withr::with_pdf(file, code, compress = FALSE, useKerning = FALSE)
  lines <- grep(" Tj$", iconv(readLines(file), "latin1", "UTF-8"), value = TRUE)
  gsub("\\", "", sub("^[^(]*\\((.*)\\) Tj$", "\\1", lines), fixed = TRUE)
}
