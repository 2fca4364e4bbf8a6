# Random numbers for the models. Each origin has a stream of its own, so that no forecast depends on which
# process made it, or on which origins were run before. All come from the next number of the caller's generator.

new_streams <- function() {
  if (is.null(generator_state())) {
    draw_seed()
  }
  streams <- new.env(parent = emptyenv())
  streams$state <- generator_state()
  streams$seed <- as.double(draw_seed())
  streams$used <- FALSE
  restore_generator(streams$state)
  streams
}

# Only a run whose models were random moves the caller's generator on, so that the next run differs from it.
close_streams <- function(streams) {
  if (isTRUE(streams$used)) draw_seed()
}

with_stream <- function(streams, origin, code) {
  outside <- generator_state()
  # The state says which kind of generator is to be seeded.
  restore_generator(streams$state)
  set.seed((streams$seed + origin) %% .Machine$integer.max)
  fresh <- generator_state()
  on.exit({
    streams$used <- streams$used || !identical(generator_state(), fresh)
    restore_generator(outside %||% streams$state)
  })
  code
}

generator_state <- function() {
  globalenv()[[".Random.seed"]]
}

restore_generator <- function(state) {
  workspace <- globalenv()
  workspace[[".Random.seed"]] <- state
}

# On its way out of Python, reticulate writes back the state that R read last. An empty draw reads the restored one.
reread_generator <- function() {
  sample.int(1, 0)
}

draw_seed <- function() {
  sample.int(.Machine$integer.max, 1)
}
