# Python calls back into R through one function, which keeps every error, interrupt and jump on the R side of
# it: a jump through Python's frames would corrupt the interpreter.

new_callbacks <- function(returns = NULL) {
  list2env(
    # Python calls the first function when it needs a seed from R's generator.
    list(functions = list(draw_seed), kept = list(), errors = list(), returns = returns, jumped = FALSE),
    parent = emptyenv()
  )
}

register_callback <- function(fn, callbacks) {
  slot <- length(callbacks[["functions"]]) + 1L
  callbacks[["functions"]][[slot]] <- fn
  name <- exported_name(fn)
  list(
    type = "function",
    slot = slot,
    title = as_utf8(name %||% toString(paste(trimws(deparse(fn, nlines = 20)), collapse = " "), width = 300)),
    own = if (identical(environment(fn), environment(exported_name))) name
  )
}

exported_name <- function(fn) {
  home <- environment(fn)
  if (isNamespace(home)) {
    Find(function(name) identical(home[[name]], fn), getNamespaceExports(home))
  }
}

# Calls function number `slot` and keeps its value; with no `arguments`, sends the kept value instead.
serve <- function(callbacks, slot, arguments) {
  if (is.null(arguments)) {
    return(encode(callbacks[["kept"]][[slot]], "the value returned", callbacks))
  }
  arguments <- lapply(arguments, function(node) {
    switch(node[["type"]],
      kept = callbacks[["kept"]][[node[["slot"]]]],
      rows = take_rows(callbacks[["returns"]], node[["first"]]:node[["last"]], decode(node[["values"]])),
      decode(node)
    )
  })
  # Called through `...`, so that an error's call does not spell out the data.
  user_function <- callbacks[["functions"]][[slot]]
  callbacks[["kept"]][slot] <- list(do.call(function(...) user_function(...), arguments, quote = TRUE))
  NULL
}

dispatcher <- function(callbacks) {
  function(slot, arguments) {
    answered <- FALSE
    # Returning from an exit handler cancels a jump, such as that of the caller's tryCatch(warning = ).
    # raise_failure() resumes it once Python has unwound.
    on.exit(if (!answered) {
      callbacks[["jumped"]] <- TRUE
      return(list(status = "interrupt"))
    })
    callbacks[["signalled"]] <- NULL
    reply <- withCallingHandlers(
      tryCatch(
        list(status = "value", node = serve(callbacks, slot, arguments)),
        error = function(e) keep_error(e, callbacks),
        interrupt = function(e) list(status = "interrupt")
      ),
      condition = function(signalled) callbacks[["signalled"]] <- signalled
    )
    answered <- TRUE
    reply
  }
}

keep_error <- function(error, callbacks) {
  slot <- length(callbacks[["errors"]]) + 1L
  callbacks[["errors"]][[slot]] <- error
  list(
    status = "error",
    slot = slot,
    message = as_utf8(paste(conditionMessage(error), collapse = "\n")),
    refused = inherits(error, "corrscore_input_error")
  )
}

# Rows of the caller's own container. A pipeline, which gets new `values`, expects every column back.
take_rows <- function(x, rows, values) {
  part <- x[rows, , drop = FALSE]
  if (is.data.frame(x)) {
    if (is.null(values)) {
      return(dates_as_row_names(part))
    }
    part[!vapply(part, is_dates, NA)] <- as.data.frame(values)
  } else if (!is.null(values)) {
    part[] <- values
  }
  if (stats::is.ts(x)) stats::ts(part, start = stats::time(x)[rows[1]], frequency = stats::frequency(x)) else part
}

# A model gets only the assets' columns, so that cor(history) works.
dates_as_row_names <- function(frame) {
  dated <- vapply(frame, is_dates, NA)
  if (!any(dated)) {
    return(frame)
  }
  dates <- frame[[which(dated)]]
  frame <- as.data.frame(frame)[!dated]
  rownames(frame) <- make.unique(format(dates))
  frame
}
