#' Errors, warnings and partial results
#'
#' Every error has the class `corrscore_error`, and every warning of the package `corrscore_warning`.
#'
#' * `corrscore_input_error`: an argument cannot be used.
#' * `corrscore_setup_error`: the Python side is missing or is another version, or the workers cannot run.
#' * `corrscore_backtest_error`: a model, an outcome or a score failed. The condition has the fields `model`,
#'   `origin`, `parent` (the condition that your function raised, if it did) and `partial` (the result for
#'   the origins before).
#'
#' An interrupt stays an interrupt, and its condition has `partial` too. Warnings and messages from your own
#' functions reach your handlers as they happen.
#'
#' @return The partial result of the latest run that failed or was interrupted, or `NULL`. It is there for
#'   when no handler was waiting.
#' @examplesIf corrscore_available()
#' shaky <- function(origin) if (origin < 30) diag(2) else stop("no convergence")
#' failure <- tryCatch(
#'   backtest_zero_overlap(list(shaky = shaky), function(first, last) diag(2), c(10, 20, 30), horizon = 5),
#'   corrscore_backtest_error = identity
#' )
#' failure$origin
#' failure$parent
#' last_partial_result()$origins
#' @aliases corrscore_error corrscore_warning
#' @export
last_partial_result <- function() {
  session[["partial"]]
}

new_condition <- function(message, class, call = NULL, fields = list()) {
  structure(c(list(message = message, call = call), fields), class = c(class, "condition"))
}

refuse <- function(message, class = "corrscore_input_error", call = NULL, fields = list()) {
  stop(new_condition(message, c(class, "corrscore_error", "error"), call, fields))
}

caution <- function(message, call = NULL, fields = list()) {
  warning(new_condition(message, c("corrscore_warning", "warning"), call, fields))
}

error_text <- function(error) {
  as_utf8(trimws(paste(if (is.character(error)) error else conditionMessage(error), collapse = "\n")))
}

is_string <- function(x) {
  is.character(x) && length(x) == 1 && !is.na(x)
}

require_options <- function(options, valid, owner) {
  for (name in setdiff(names(options) %||% character(length(options)), valid)) {
    refuse(sprintf(
      "%s is not an option of %s. %s.",
      if (nzchar(name)) sQuote(name, FALSE) else "An argument without a name", owner,
      if (length(valid) > 0) paste("Use", toString(valid)) else "It has none"
    ))
  }
  options
}

# Raise in R what ended the call in Python.
raise_failure <- function(failure, callbacks, call) {
  fields <- failure[["fields"]]
  if (!is.null(fields[["partial"]])) {
    session[["partial"]] <- fields[["partial"]]
  }
  if (callbacks[["jumped"]]) {
    resume_jump(callbacks[["signalled"]], call, fields)
  }
  if (!is.null(error <- callbacks[["worker_error"]])) {
    refuse(conditionMessage(error), "corrscore_setup_error", call, fields)
  }
  if (failure[["kind"]] == "interrupt") {
    signalCondition(new_condition("Interrupted.", "interrupt", call, fields))
    if (!is.null(fields[["partial"]])) {
      message("Interrupted. last_partial_result() returns the result so far.")
    }
    invokeRestart("abort")
  }
  if (!is.null(failure[["cause"]])) {
    fields[["parent"]] <- callbacks[["errors"]][[failure[["cause"]]]]
  }
  refuse(failure[["message"]], unlist(failure[["class"]]), call, fields)
}

# Python has now unwound, so the handler that asked for the jump can have its condition.
resume_jump <- function(condition, call, fields) {
  if (!is.null(condition)) {
    withRestarts(signalCondition(condition), muffleWarning = function() NULL, muffleMessage = function() NULL)
  }
  refuse(
    "One of your functions jumped out of the run (by a restart, or by quitting the debugger), which ended it.",
    NULL, call, fields
  )
}
