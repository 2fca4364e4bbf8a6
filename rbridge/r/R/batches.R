# The models of walk_forward(), run for many origins in one call from Python (rbridge/_models.py), since a
# call costs more than a cheap model does. They run in the order of a plain loop over origins and models.

# Short enough for the progress bar and a checkpoint, and small beside the data.
batch_seconds <- 0.1
batch_bytes <- 2^24

# `histories` says which rows and assets each origin has. Each of `models` has the `slot` of its forecast function.
# One that is refitted also has `fit_slot`, the histories of its `fits`, and for each origin the `block` of its fit.
plan_batches <- function(callbacks, models, histories, filled) {
  table <- c(mget(c("returns", "assets", "row_names"), callbacks, ifnotfound = list(NULL)), filled = filled)
  streams <- callbacks[["streams"]]
  functions <- callbacks[["functions"]]
  runs <- lapply(models, function(model) {
    forecast <- functions[[model[["slot"]]]]
    if (is.null(model[["block"]])) {
      return(plain_run(forecast, table, histories))
    }
    refitted_run(functions[[model[["fit_slot"]]]], forecast, table, histories, model, streams)
  })
  # The origins of one fit go to one worker, and those of the next model's first fit to the next.
  shares <- Map(function(model, at) (model[["block"]] %||% seq_along(histories$last)) + at, models, seq_along(models))
  stop_runner(callbacks[["runner"]])
  callbacks[["runner"]] <- new_runner(
    one_of(runs), histories$last, length(models), callbacks[["n_jobs"]], streams, c(do.call(rbind, shares))
  )
  NULL
}

# These three go to the workers. They force their arguments, since a promise would take its caller's frame along.
one_of <- function(runs) {
  force(runs)
  function(position, model) runs[[model]](position)
}

plain_run <- function(model, table, histories) {
  mget(ls())
  function(position) {
    history <- planned_history(table, histories, position)
    model(history)
  }
}

refitted_run <- function(fit, forecast, table, histories, plan, streams) {
  mget(ls())
  latest <- list(block = 0)
  refit <- function(block, origin) {
    fitted_at <- plan$fits$last[block]
    history <- planned_history(table, plan$fits, block)
    # What a fit says belongs to its own origin, and is not said again by a run that starts after it.
    hushed <- if (origin == fitted_at) identity else function(code) suppressWarnings(suppressMessages(code))
    tryCatch(list(state = hushed(with_stream(streams, -fitted_at, fit(history)))), error = function(e) {
      e$message <- sprintf("its fit on the rows up to %d failed: %s", fitted_at, e$message)
      list(error = e)
    })
  }
  function(position) {
    block <- plan$block[position]
    if (latest$block != block) {
      latest <<- c(block = block, refit(block, histories$last[position]))
    }
    if (!is.null(latest$error)) stop(latest$error)
    state <- latest$state
    history <- planned_history(table, histories, position)
    forecast(state, history)
  }
}

# No two models share a history, since data.table and compiled code can change one in place.
planned_history <- function(table, histories, at) {
  history_of(table, histories$first[at]:histories$last[at], histories$universes[[histories$universe[at]]], table$filled)
}

# Runs from one model at one origin on. An error or interrupt ends the batch, and what came before it is kept.
run_batch <- function(callbacks, position, model) {
  runner <- callbacks[["runner"]]
  values <- list()
  on.exit({
    callbacks[["batch"]] <- values
    reread_generator()
  })
  deadline <- now() + batch_seconds
  size <- 0
  repeat {
    for (each in model:runner$job$n_models) {
      value <- value_of(runner, position, each)
      # A copy, for the same reason: the model may write its next forecast into the same matrix.
      value <- if (is_plain_matrix(value)) value * 1 else encode_value(value, callbacks)
      size <- size + if (is.list(value)) as.double(utils::object.size(value)) else 8 * length(value)
      values[length(values) + 1L] <- list(value)
    }
    position <- position + 1L
    model <- 1L
    full <- position > length(runner$job$origins) || size > batch_bytes || now() > deadline
    if (full || is_awaited(runner, position)) {
      return(NULL)
    }
  }
}

is_plain_matrix <- function(x) {
  is.double(x) && is.matrix(x) && !is.object(x) && !anyNA(dimnames(x), recursive = TRUE)
}

# The latest batch: its plain matrices in one block of numbers, with each change of size or names given once.
collect_batch <- function(callbacks) {
  values <- callbacks[["batch"]] %||% list()
  callbacks[["batch"]] <- NULL
  plain <- vapply(values, is.double, NA)
  layouts <- list()
  layout <- integer(length(values))
  n_models <- callbacks[["runner"]]$job$n_models
  for (i in which(plain)) {
    before <- i - n_models
    if (before > 0 && plain[before] && identical(attributes(values[[i]]), attributes(values[[before]]))) {
      layout[i] <- layout[before]
    } else {
      layouts[[length(layouts) + 1L]] <- list(
        dim = as.list(dim(values[[i]])), labels = lapply(unname(dimnames(values[[i]])), encode_labels, "")
      )
      layout[i] <- length(layouts)
    }
  }
  list(
    layout = encode_values(layout),
    layouts = layouts,
    data = encode_values(as.double(unlist(values[plain], use.names = FALSE))),
    others = values[!plain]
  )
}
