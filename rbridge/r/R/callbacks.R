# Python calls back into R through one function, which keeps every error, interrupt and jump on the R side of
# it: a jump through Python's frames would corrupt the interpreter.

new_callbacks <- function(returns, n_jobs) {
  list2env(
    list(
      functions = list(), kept = list(), errors = list(), returns = returns, n_jobs = n_jobs,
      jumped = FALSE, interrupted = FALSE, lending = TRUE
    ),
    parent = emptyenv()
  )
}

register_callback <- function(fn, callbacks) {
  slot <- length(callbacks[["functions"]]) + 1L
  callbacks[["functions"]][[slot]] <- fn
  score <- if (inherits(fn, "corrscore_score")) attr(fn, "score", exact = TRUE) else fn
  name <- exported_name(score)
  list(
    type = "function",
    slot = slot,
    title = as_utf8(name %||% toString(paste(trimws(deparse(fn, nlines = 20)), collapse = " "), width = 300)),
    own = if (identical(environment(score), environment(exported_name))) name,
    options = if (!identical(score, fn)) encode(attr(fn, "options", exact = TRUE), "score_with()", callbacks)
  )
}

exported_name <- function(fn) {
  home <- environment(fn)
  if (isNamespace(home)) {
    Find(function(name) identical(home[[name]], fn), getNamespaceExports(home))
  }
}

# A function's code and the values that it reads, as bytes, by which two of the caller's functions are told apart.
source_of <- function(fn) {
  # The first bytes name the version of R.
  as_bytes <- function(x) serialize(x, NULL, version = 2)[-(1:14)]
  list(as_bytes(deparse1(fn)), as_bytes(content_of(fn, depth = 6)))
}

content_of <- function(x, depth) {
  if (is.atomic(x)) {
    list(if (is.numeric(x)) as.double(x) else as.character(x), dim(x), dimnames(x), names(x))
  } else if (depth == 0) {
    NULL
  } else if (is.list(x)) {
    lapply(unclass(x), content_of, depth - 1)
  } else if (typeof(x) == "closure" && !inherits(x, "python.builtin.object")) {
    list(deparse1(x), content_of(values_read_by(x), depth - 1))
  } else if (is.language(x) || is.primitive(x)) {
    deparse1(x)
  }
}

# Those of packages are known by their names.
values_read_by <- function(fn) {
  wanted <- sort(suppressWarnings(codetools::findGlobals(fn)), method = "radix")
  if ("..." %in% all.names(body(fn)) && !"..." %in% names(formals(fn))) wanted <- c(wanted, "...")
  values <- list()
  home <- environment(fn)
  while (environmentName(home) %in% c("", "R_GlobalEnv")) {
    for (name in setdiff(intersect(wanted, names(home)), names(values))) {
      code <- if (name == "...") quote(list(...)) else as.name(name)
      values[name] <- list(tryCatch(eval(code, home), error = function(e) NULL))
    }
    home <- parent.env(home)
  }
  values
}

# What Python may ask for (rbridge/_session.py). The answer is a node.
serve <- function(callbacks, request, arguments) {
  arguments <- lapply(arguments, function(node) {
    switch(node[["type"]] %||% "NULL",
      kept = callbacks[["kept"]][[node[["slot"]]]],
      rows = history_of(callbacks, node[["first"]]:node[["last"]], decode(node[["columns"]]), node[["filled"]]),
      refilled = refilled(callbacks, decode(node[["values"]])),
      decode(node)
    )
  })
  service <- switch(request,
    call = call_function,
    value = function(callbacks, slot) encode_value(callbacks[["kept"]][[slot]], callbacks),
    source = function(callbacks, slot) source_of(callbacks[["functions"]][[slot]]),
    seed = function(callbacks) encode_value(draw_seed(), callbacks),
    layout = set_layout,
    series = set_series,
    plan = plan_batches,
    run = run_batch,
    collect = collect_batch
  )
  # Called through `...`, so that an error's call does not spell out the data.
  do.call(function(...) service(callbacks, ...), arguments, quote = TRUE)
}

encode_value <- function(value, callbacks) {
  encode(value, "the value returned", callbacks)
}

# The value stays in R until Python asks for it. The answer is the warnings of the package's own functions that
# this one has called, which Python gives once for all origins.
call_function <- function(callbacks, slot, ...) {
  user_function <- callbacks[["functions"]][[slot]]
  said <- character()
  hand_over <- function(condition) {
    if (isTRUE(condition[["from_python"]])) {
      said <<- c(said, conditionMessage(condition))
      invokeRestart("muffleWarning")
    }
  }
  callbacks[["kept"]][slot] <- list(withCallingHandlers(user_function(...), corrscore_warning = hand_over))
  if (length(said) > 0) encode_value(as.list(said), callbacks)
}

# reticulate runs R code of its own around each callback. An interrupt that lands there is noted, and R goes on
# to a place where it can stop: before the next of the user's functions, or once Python has returned.
with_interrupts_put_off <- function(code, callbacks) {
  note <- function(interrupt) {
    callbacks[["interrupted"]] <- TRUE
    tryInvokeRestart("resume")
  }
  # If the interrupt ended Python's own call, reticulate goes on without a value, and fails.
  tryCatch(withCallingHandlers(code, interrupt = note), error = function(e) if (!callbacks[["interrupted"]]) stop(e))
}

dispatcher <- function(callbacks) {
  function(request, arguments) {
    if (callbacks[["interrupted"]] && request %in% c("call", "run")) {
      return(list(status = "interrupt"))
    }
    answered <- FALSE
    # Returning from an exit handler cancels a jump, such as that of the caller's tryCatch(warning = ).
    # raise_failure() resumes it once Python has unwound.
    on.exit(if (!answered) {
      callbacks[["jumped"]] <- TRUE
      callbacks[["signalled"]] <- signalled
      return(list(status = "interrupt"))
    })
    signalled <- NULL
    reply <- withCallingHandlers(
      tryCatch(
        list(status = "value", node = serve(callbacks, request, arguments)),
        error = function(e) keep_error(e, callbacks),
        interrupt = function(e) list(status = "interrupt")
      ),
      condition = function(condition) signalled <<- condition
    )
    answered <- TRUE
    reply
  }
}

keep_error <- function(error, callbacks) {
  # It ends the run as an interrupt does, with the checkpoint and the partial result.
  if (inherits(error, "corrscore_worker_error")) {
    callbacks[["worker_error"]] <- error
    return(list(status = "interrupt"))
  }
  slot <- length(callbacks[["errors"]]) + 1L
  callbacks[["errors"]][[slot]] <- error
  list(
    status = "error",
    slot = slot,
    message = error_text(error),
    refused = inherits(error, "corrscore_input_error")
  )
}
