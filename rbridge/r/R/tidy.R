#' Results as tidy tables
#'
#' Methods for `tidy()` and `glance()`, which broom and generics export. They are registered when either is loaded.
#'
#' `tidy()` is [as.data.frame()][results] under broom's names: `conf.low`, `conf.high`, `p.value`, `adj.p.value` and
#' `std.error`. Of an evaluation it is the [leaderboard()], and of a backtest the table of [compare_scores()].
#'
#' `glance()` is one row: the result's single numbers and words, and for a result with [notes()], `n_notes`, its
#' `verdict` in words, and `in_doubt`, which says whether a warning may reverse that. An evaluation has `nobs`,
#' `n_models`, `horizon`, its first `score`, and the model that is `best` on it.
#'
#' With broom loaded, its own methods for an `htest` take [diebold_mariano()] and [giacomini_white()].
#'
#' @param x A result.
#' @param ... For an evaluation or a backtest, options of the table, such as `benchmark`.
#' @return A tibble, or a data frame where that package is not installed.
#' @examplesIf corrscore_available() && requireNamespace("generics", quietly = TRUE)
#' set.seed(1)
#' comparison <- compare_scores(data.frame(a = rexp(200), b = rexp(200), c = rexp(200) + 0.5))
#' generics::tidy(comparison)
#' generics::glance(comparison)
#' @name tidiers
NULL

broom_names <- c(
  ci_lo = "conf.low", ci_hi = "conf.high", p_value = "p.value", p_holm = "adj.p.value", std_error = "std.error"
)

#' @rdname tidiers
#' @exportS3Method generics::tidy
tidy.corrscore_result <- function(x, ...) { # nolint: object_name_linter.
  as_tidy(switch(kind_of(x),
    evaluation = ,
    horizons = leaderboard(x, ...),
    backtest = as.data.frame(compare_scores(x, ...)),
    as.data.frame(x)
  ))
}

#' @rdname tidiers
#' @exportS3Method generics::glance
glance.corrscore_result <- function(x, ...) { # nolint: object_name_linter.
  row <- switch(kind_of(x),
    horizons = c(study_size(x[[1]][[1]]), list(n_horizons = length(x), score = names(x[[1]])[1])),
    evaluation = c(backtest_row(x[[1]]), list(score = names(x)[1])),
    backtest = backtest_row(x),
    groups = list(n_groups = length(x)),
    bootstrap = c(list(n_block_lengths = length(x)), if (!is.null(x$most_conservative)) one_row(x$most_conservative)),
    c(one_row(x, c(htest_fields, "survivors", "pvalues", "statistics", "sentences")), counted_field(x, "survivors"))
  )
  if (!is.null(x[["notes"]])) {
    # An evaluation's verdict also heeds the notes of its tests.
    in_doubt <- extra(x, "in_doubt") %||% any(notes(x)[["level"]] == "warning")
    row <- c(row, list(n_notes = length(x[["notes"]]), in_doubt = in_doubt, verdict = extra(x, "verdict") %||% NA))
  }
  as_tidy(list2DF(as.list(row)))
}

study_size <- function(backtest) {
  list(nobs = length(backtest[["origins"]]), n_models = length(backtest[["scores"]]))
}

backtest_row <- function(x) {
  best <- names(which.min(vapply(x[["scores"]], mean, 0)))
  c(study_size(x), list(horizon = x[["horizon"]], best = c(best, NA_character_)[1]))
}

counted_field <- function(x, name) {
  if (name %in% names(x)) stats::setNames(list(length(x[[name]])), paste0("n_", name))
}

as_tidy <- function(frame) {
  renamed <- names(frame) %in% names(broom_names)
  names(frame)[renamed] <- broom_names[names(frame)[renamed]]
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(frame) else frame
}

# In a Markdown document a result is its verdict, table and notes. Elsewhere it is its printout.
#' @exportS3Method knitr::knit_print
knit_print.corrscore_result <- function(x, ...) { # nolint: object_name_linter.
  page <- extra(x, "page")
  if (is.null(page) || !knits_to("markdown")) knitr::normal_print(x) else as_block(page)
}

#' @exportS3Method knitr::knit_print
knit_print.corrscore_markdown <- function(x, ...) { # nolint: object_name_linter, object_length_linter.
  if (knits_to("markdown")) as_block(x) else knitr::normal_print(x)
}

#' @exportS3Method knitr::knit_print
knit_print.corrscore_latex <- function(x, ...) { # nolint: object_name_linter.
  if (knitr::is_latex_output()) as_block(x) else knitr::normal_print(x)
}

knits_to <- function(format) {
  identical(knitr::opts_knit$get("out.format"), format)
}

as_block <- function(lines) {
  knitr::asis_output(paste(c("", "", lines, "", ""), collapse = "\n"))
}
