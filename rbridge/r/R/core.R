# Calls the Python function `name` with a named list of arguments. Every computation goes through here.
# `n_jobs` is given where it runs models.
core <- function(name, arguments, n_jobs = NULL, call = sys.call(sys.parent())) {
  force(call)
  # Only these labels may be a factor: anywhere else its codes could be taken for values.
  if (is.factor(groups <- arguments[["groups"]]) && !inherits(groups, "zoo")) {
    arguments[["groups"]] <- stats::setNames(as.character(groups), names(groups))
  }
  callbacks <- new_callbacks(arguments[["returns"]], n_jobs)
  if (!is.null(n_jobs)) {
    callbacks[["streams"]] <- new_streams()
    on.exit({
      close_streams(callbacks[["streams"]])
      stop_runner(callbacks[["runner"]])
    })
  }
  nodes <- withCallingHandlers(
    Map(encode, arguments, names(arguments), MoreArgs = list(callbacks = callbacks)),
    corrscore_error = function(e) stop(utils::modifyList(e, list(call = call)))
  )
  # What a model returns is copied, since it may write its next forecast into the same array.
  callbacks[["lending"]] <- FALSE
  entry <- python_entry()
  outcome <- with_interrupts_put_off(entry(name, nodes, dispatcher(callbacks)), callbacks)
  if (!callbacks[["jumped"]]) {
    for (text in outcome[["warnings"]]) {
      caution(text, call, list(from_python = TRUE))
    }
  }
  value <- decode(outcome[["value"]])
  failure <- decode(outcome[["failure"]])
  if (callbacks[["interrupted"]] || isTRUE(outcome[["interrupted"]])) {
    failure <- as.list(failure)
    failure[["kind"]] <- "interrupt"
    if (inherits(value, c("corrscore_backtest", "corrscore_evaluation", "corrscore_horizons"))) {
      failure[["fields"]] <- list(partial = value)
    }
  }
  if (!is.null(failure)) {
    raise_failure(failure, callbacks, call)
  }
  value
}

# The arguments of the calling function, by name. `n_jobs` is for R alone.
arguments_here <- function() {
  frame <- parent.frame()
  call <- sys.call(sys.parent())
  names <- setdiff(names(formals(sys.function(sys.parent()))), c("n_jobs", "..."))
  lapply(stats::setNames(nm = names), function(name) {
    if (identical(frame[[name]], quote(expr = ))) { # nolint: spaces_inside_linter.
      refuse(sprintf("%s is missing, and has no default.", name), call = call)
    }
    frame[[name]]
  })
}

`%||%` <- function(x, otherwise) {
  if (is.null(x)) otherwise else x
}
