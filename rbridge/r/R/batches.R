# The models of walk_forward(), run for many origins in one call from Python (rbridge/_models.py), since a
# call costs more than a cheap model does. They run in the order of a plain loop over origins and models.

# Short enough for the progress bar and a checkpoint, and small beside the data.
batch_seconds <- 0.1
batch_bytes <- 2^24

# Origin i has the rows first[i] to last[i], and the assets universes[[universe[i]]].
plan_batches <- function(callbacks, slots, first, last, universe, universes, filled) {
  table <- mget(c("returns", "assets", "row_names"), callbacks, ifnotfound = list(NULL))
  fit <- history_task(callbacks[["functions"]][slots], table, first, last, universes, universe, filled)
  stop_runner(callbacks[["runner"]])
  callbacks[["runner"]] <- new_runner(fit, last, length(slots), callbacks[["n_jobs"]], callbacks[["streams"]])
  NULL
}

history_task <- function(models, table, first, last, universes, universe, filled) {
  # A promise would take its caller's frame to the workers.
  mget(ls())
  # No two models share a history, since data.table and compiled code can change one in place.
  function(position, model) {
    history <- history_of(table, first[position]:last[position], universes[[universe[position]]], filled)
    models[[model]](history)
  }
}

# Runs from one model at one origin on. An error or interrupt ends the batch, and what came before it is kept.
run_batch <- function(callbacks, position, model) {
  runner <- callbacks[["runner"]]
  values <- list()
  on.exit(callbacks[["batch"]] <- values)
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
