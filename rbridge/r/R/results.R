# Raise this, and keep reading the old layout, whenever a stored field or extra changes its meaning.
result_format <- 1L

#' What results can do
#'
#' Every result is a plain list with the fields of its Python counterpart, a class and a format version. It
#' holds nothing of Python, so it survives [saveRDS()]. `print()`, `summary()`, `as.data.frame()` and the
#' default [plots] work in a session without Python.
#'
#' | Result of | `as.data.frame()` has a row for each | `summary()` gives |
#' |---|---|---|
#' | [backtest_zero_overlap()] | origin, with a column for each model | the quartiles of each model's scores |
#' | [walk_forward()], [evaluate_forecasts()] | score, model and origin | mean scores, models by scores |
#' | [compare_scores()], [model_confidence_set()] | model | the same table |
#' | [walk_forward()] at several horizons | horizon, score, model and origin | mean scores, by horizon and model |
#' | any other function whose result has a `table` | row of that table | the same table |
#' | [circular_block_bootstrap()] | block length | the same table |
#' | [fluctuation_test()] | window | one row with the verdict |
#' | the other tests, [check_lookahead()] | result | the same table |
#'
#' Scores that you edit in an evaluation count in later verdicts. Its diagnostics stay as they were computed.
#' To keep or rename some models, use [subset()][subset.corrscore_evaluation].
#'
#' In R Markdown and Quarto, a result with a verdict is printed as text and a table. The chunk option
#' `render = knitr::normal_print` gives the console's printout.
#'
#' A backtest's table, whole or cut by rows, goes back into [compare_scores()] with its overlap. R drops that
#' attribute when columns are selected: pass `h = x$dm_horizon` then.
#'
#' @param x,object A result.
#' @param row.names `NULL`, or names for the rows.
#' @param optional,... Ignored.
#' @return `print()` returns `x` invisibly.
#' @seealso [plots], [notes()], [tidiers]
#' @examplesIf corrscore_available()
#' set.seed(1)
#' kept <- model_confidence_set(data.frame(a = rexp(200), b = rexp(200), c = rexp(200) + 0.5))
#' file <- tempfile(fileext = ".rds")
#' saveRDS(kept, file)
#' as.data.frame(readRDS(file))
#' @name results
NULL

as_result <- function(fields, kind, extras) {
  classes <- c(paste0("corrscore_", kind), "corrscore_result")
  structure(fields, extras = extras, format = result_format, class = classes)
}

kind_of <- function(x, where = "This result") {
  format <- attr(x, "format", exact = TRUE)
  if (!identical(format, result_format)) {
    refuse(sprintf(
      "%s is stored in format %s, and this version of corrscore reads format %d. Update corrscore.",
      where, if (is.null(format)) "unknown" else format, result_format
    ))
  }
  sub("^corrscore_", "", grep("^corrscore_", class(x), value = TRUE)[1])
}

# What a result keeps beside its fields.
extra <- function(x, name) {
  kind_of(x)
  attr(x, "extras", exact = TRUE)[[name]]
}

bare_fields <- function(x) {
  attributes(x) <- list(names = names(x))
  x
}

#' @rdname results
#' @export
print.corrscore_result <- function(x, ...) {
  text <- extra(x, "text")
  if (is.null(text)) print(bare_fields(x), ...) else writeLines(text)
  invisible(x)
}

# The extras that show a result as it was computed. An edit drops them.
views <- c("text", "summary", "most_conservative", "pictures", "latex", "markdown", "page", "verdict", "in_doubt")
# The results that hold scores by origin, from which the core draws and tests anew.
scored_classes <- c("corrscore_backtest", "corrscore_evaluation", "corrscore_horizons")

edited <- function(x) {
  # The table of a study is its mean scores.
  if (inherits(x, scored_classes)) attr(x, "extras")[["table"]] <- NULL
  attr(x, "extras")[c(views, "packed")] <- NULL
  x
}

#' @export
`$<-.corrscore_result` <- function(x, name, value) { # nolint: object_name_linter.
  edited(NextMethod())
}

#' @export
`[[<-.corrscore_result` <- function(x, ..., value) {
  edited(NextMethod())
}

#' @export
`[<-.corrscore_result` <- function(x, ..., value) {
  edited(NextMethod())
}

# A result that is a mapping in Python is a list of like items, for lapply(). Its other fields are extras.
item_or_field <- function(x, i, ...) {
  if (is_string(i) && !i %in% names(x)) extra(x, i) else NextMethod()
}

field_by_dollar <- function(x, name) {
  x[[name]]
}

# R's own `[` gives NULL for a name that is not there.
some_items <- function(x, i, ...) {
  if (missing(i) || !is.character(i) || all(i %in% names(x))) {
    return(NextMethod())
  }
  models <- model_names(x)
  if (all(i %in% models)) {
    return(subset(x, models = i))
  }
  listed <- function(names) toString(sQuote(names, FALSE), width = 200)
  refuse(paste0(
    sprintf("%s cannot be picked from this result. Its items are %s", listed(i), listed(names(x))),
    if (length(models) > 0) sprintf(", and its models %s. To pick from both, use subset()", listed(models)), "."
  ))
}

model_names <- function(x) {
  switch(kind_of(x), evaluation = names(x[[1]][["scores"]]), horizons = model_names(x[[1]]))
}

#' @export
`[[.corrscore_bootstrap` <- item_or_field
#' @export
`$.corrscore_bootstrap` <- field_by_dollar
#' @export
`[.corrscore_bootstrap` <- some_items

#' @export
`[[.corrscore_evaluation` <- item_or_field
#' @export
`$.corrscore_evaluation` <- field_by_dollar
#' @export
`[.corrscore_evaluation` <- some_items

#' @export
`[[.corrscore_groups` <- item_or_field
#' @export
`$.corrscore_groups` <- field_by_dollar
#' @export
`[.corrscore_groups` <- some_items

#' @export
`[[.corrscore_horizons` <- item_or_field
#' @export
`$.corrscore_horizons` <- field_by_dollar
#' @export
`[.corrscore_horizons` <- some_items

#' What to know before trusting a result
#'
#' `x$notes` is the text of a result's notes. This gives them with their levels and codes.
#'
#' @param x A result.
#' @return A data frame with a row for each note:
#'
#'   * `level` is `"warning"` if the verdict may be reversed by this, `"caution"` if it limits what the verdict
#'     means, and `"info"` for what was left out, filled or counted.
#'   * `code` names the kind of note for programs, and does not change between releases.
#'   * `text` is for people.
#'
#'   Results that an earlier release stored have no levels or codes, which are then `NA`.
#' @examplesIf corrscore_available()
#' returns <- diff(log(EuStockMarkets))[1:400, ]
#' notes(walk_forward(returns, list(year = cor, none = function(x) diag(4)), horizon = 20, window = 250))
#' @export
notes <- function(x) {
  if (!inherits(x, "corrscore_result")) {
    refuse("x is not a result of corrscore. Pass one, such as that of walk_forward() or compare().")
  }
  text <- as.character(x[["notes"]])
  known <- extra(x, "note_table")
  at <- match(text, known[["text"]])
  data.frame(level = as.character(known[["level"]])[at], code = as.character(known[["code"]])[at], text = text)
}

#' @rdname results
#' @export
summary.corrscore_result <- function(object, ...) {
  switch(kind_of(object),
    backtest = summary(list2DF(object[["scores"]]), ...),
    evaluation = ,
    horizons = extra(object, "summary") %||% core("summary", list(x = object)),
    fluctuation = one_row(object, "statistics"),
    as.data.frame(object)
  )
}

#' @rdname results
#' @export
as.data.frame.corrscore_result <- function(x, row.names = NULL, # nolint: object_name_linter.
                                           optional = FALSE, ...) {
  frame <- switch(kind_of(x),
    backtest = structure(
      list2DF(c(origin_columns(x), x[["scores"]])),
      dm_horizon = if (x[["dm_horizon"]] > 1) x[["dm_horizon"]]
    ),
    evaluation = stack_rows(Map(long_scores, names(x), bare_fields(x))),
    bootstrap = stack_rows(lapply(bare_fields(x), one_row)),
    comparison = list2DF(c(list(model = rownames(x[["table"]])), x[["table"]])),
    horizons = stack_rows(Map(cbind, horizon = as.integer(names(x)), lapply(bare_fields(x), as.data.frame))),
    confidence_set = list2DF(list(
      model = names(x[["pvalues"]]),
      p_value = unname(x[["pvalues"]]),
      in_set = names(x[["pvalues"]]) %in% x[["survivors"]]
    )),
    fluctuation = list2DF(list(end = extra(x, "ends"), statistic = unname(x[["statistics"]]))),
    x[["table"]] %||% one_row(x, htest_fields)
  )
  rownames(frame) <- row.names
  frame
}

# What a test has for the sake of its class "htest", beside the core's fields.
htest_fields <- c("conf.int", "estimate", "null.value", "p.value", "parameter", "method", "data.name")

one_row <- function(x, without = NULL) {
  fields <- Filter(Negate(is.list), bare_fields(x)[setdiff(names(x), c(without, "notes"))])
  list2DF(lapply(fields[lengths(fields) <= 1], function(value) if (length(value) == 0) NA else unname(value)))
}

stack_rows <- function(frames) {
  do.call(rbind, unname(frames))
}

# A model may be called "origin" or "date", and then keeps that name for its scores.
origin_columns <- function(x, taken = names(x[["scores"]])) {
  columns <- Filter(Negate(is.null), list(origin = x[["origins"]], date = x[["dates"]]))
  stats::setNames(columns, utils::tail(make.unique(c(taken, names(columns))), length(columns)))
}

long_scores <- function(score, x) {
  scores <- x[["scores"]]
  n <- length(x[["origins"]])
  list2DF(c(
    list(score = rep(score, n * length(scores)), model = rep(names(scores), each = n)),
    lapply(origin_columns(x, NULL), rep, times = length(scores)),
    list(value = unlist(scores, use.names = FALSE))
  ))
}
