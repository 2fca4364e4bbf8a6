# Calls the Python function `name` with a named list of arguments. Every computation goes through here.
core <- function(name, arguments, call = sys.call(sys.parent())) {
  force(call)
  callbacks <- new_callbacks(arguments[["returns"]])
  nodes <- withCallingHandlers(
    Map(encode, arguments, names(arguments), MoreArgs = list(callbacks = callbacks)),
    corrscore_error = function(e) stop(utils::modifyList(e, list(call = call)))
  )
  outcome <- python_entry()(name, nodes, dispatcher(callbacks))
  if (!callbacks[["jumped"]]) {
    for (text in outcome[["warnings"]]) {
      warning(new_condition(text, c("corrscore_warning", "warning"), call))
    }
  }
  if (!is.null(outcome[["failure"]])) {
    raise_failure(decode(outcome[["failure"]]), callbacks, call)
  }
  decode(outcome[["value"]])
}

# The arguments of the calling function, by name.
arguments_here <- function() {
  frame <- parent.frame()
  call <- sys.call(sys.parent())
  names <- names(formals(sys.function(sys.parent())))
  lapply(stats::setNames(nm = names), function(name) {
    if (identical(frame[[name]], quote(expr = ))) { # nolint: spaces_inside_linter.
      refuse(sprintf("%s is missing, and has no default.", name), call = call)
    }
    frame[[name]]
  })
}

draw_seed <- function() {
  sample.int(.Machine$integer.max, 1)
}

`%||%` <- function(x, otherwise) {
  if (is.null(x)) otherwise else x
}
