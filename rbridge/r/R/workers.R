# Runs models, here or on workers (clusters.R). A task is one model at one origin. Each worker has a lane of
# tasks, and does them a stretch at a time. Values, output, warnings, messages and errors are then handed out in
# the order of a serial run.

stretch_seconds <- 1
stretch_bytes <- 2^26

as_jobs <- function(n_jobs, call = sys.call(sys.parent())) {
  if (inherits(n_jobs, "cluster")) {
    return(as_socket_cluster(n_jobs, call))
  }
  n_jobs <- n_jobs %||% getOption("mc.cores", 1)
  if (!is.numeric(n_jobs) || !isTRUE(n_jobs %% 1 == 0 & n_jobs != 0)) {
    refuse(call = call, sprintf(
      "n_jobs is %s. Pass the number of workers, -1 for one on every core, or a cluster.", deparse(n_jobs, nlines = 1)
    ))
  }
  if (n_jobs < 0) max(1, parallelly::availableCores() + 1 + n_jobs) else n_jobs
}

# `fit(position, model)` does a task. It is sent to the workers, and so must not enclose more than it needs.
# Tasks with one number in `shares` go to one worker.
new_runner <- function(fit, origins, n_models, n_jobs, streams, shares = rep(seq_along(origins), each = n_models)) {
  runner <- new.env(parent = emptyenv())
  runner$job <- list(fit = fit, origins = origins, n_models = n_models, streams = streams)
  runner$n_jobs <- n_jobs
  runner$shares <- shares
  runner$started <- FALSE
  runner
}

# The value of a task, after its conditions. Tasks are asked for in order, and some may be passed over.
value_of <- function(runner, position, model) {
  if (!runner$started) {
    start_lanes(runner)
  }
  job <- runner$job
  if (is.null(runner$pool)) {
    return(with_stream(job$streams, job$origins[position], job$fit(position, model)))
  }
  result <- await_task(runner, (position - 1L) * job$n_models + model)
  job$streams$used <- job$streams$used || isTRUE(result[["random"]])
  for (event in result[["events"]]) {
    if (is.raw(event)) cat(rawToChar(event)) else if (inherits(event, "warning")) warning(event) else message(event)
  }
  if (is.null(result[["error"]])) result[["value"]] else stop(result[["error"]])
}

is_awaited <- function(runner, position) {
  !is.null(runner$pool) && is.null(runner$results[[position * runner$job$n_models]])
}

stop_runner <- function(runner) {
  if (!is.null(pool <- runner$pool)) {
    runner$pool <- NULL
    stop_pool(pool)
  }
}

start_lanes <- function(runner) {
  runner$started <- TRUE
  most <- length(unique(runner$shares))
  if (min(most, if (is.numeric(runner$n_jobs)) runner$n_jobs else Inf) <= 1) {
    return()
  }
  # Kept before it is filled, so that an interrupted start leaves no worker behind.
  runner$pool <- new_pool(runner$job)
  lanes <- fill_pool(runner$pool, runner$n_jobs, most)
  if (length(lanes) == 0) {
    return(stop_runner(runner))
  }
  for (i in seq_along(lanes)) {
    lanes[[i]]$todo <- which((runner$shares - 1) %% length(lanes) + 1 == i)
    lanes[[i]]$singly <- FALSE
  }
  runner$results <- vector("list", length(runner$shares))
  runner$held_bytes <- 0
  runner$taken <- 0
}

await_task <- function(runner, task) {
  repeat {
    for (lane in runner$pool$workers) {
      if (lane$busy && has_answered(lane)) end_stretch(runner, lane)
      if (!lane$busy) start_stretch(runner, lane, task)
    }
    if (!is.null(runner$results[[task]])) break
    watch_for_hang(runner$pool)
    pause()
  }
  result <- unserialize(runner$results[[task]])
  behind <- (runner$taken + 1):task
  runner$held_bytes <- runner$held_bytes - sum(lengths(runner$results[behind]))
  runner$results[behind] <- list(NULL)
  runner$taken <- task
  result
}

# A lane runs ahead of the task that is `wanted` only while the results that wait take little memory.
start_stretch <- function(runner, lane, wanted) {
  if (isTRUE(lane$todo[1] < wanted)) {
    lane$todo <- lane$todo[lane$todo >= wanted]
  }
  has_room <- runner$held_bytes < stretch_bytes * length(runner$pool$workers)
  if (length(lane$todo) > 0 && (has_room || lane$todo[1] == wanted)) {
    send(lane, run_stretch, if (lane$singly) lane$todo[1] else lane$todo)
  }
}

end_stretch <- function(runner, lane) {
  results <- receive(lane)
  if (is.null(results)) {
    replace_worker(runner$pool, lane)
    # The stretch is run again task by task, until the one that kills its worker is found.
    lane$singly <- !lane$singly
    death <- simpleError("the process that ran it died, by a crash or for want of memory")
    results <- if (!lane$singly) list(serialize(list(error = death), NULL))
  }
  done <- lane$todo[seq_along(results)]
  lane$todo <- utils::tail(lane$todo, length(lane$todo) - length(done))
  needed <- done > runner$taken
  runner$results[done[needed]] <- results[needed]
  runner$held_bytes <- runner$held_bytes + sum(lengths(results[needed]))
}

# On a worker. Ctrl-C in a terminal reaches it too, and it must answer all the same.
run_stretch <- function(tasks) {
  job <- session[["job"]]
  deadline <- now() + stretch_seconds
  results <- list()
  size <- 0
  tryCatch(interrupt = nothing, for (task in tasks) {
    result <- run_task(job, task)
    # Written out now, since the model may put its next forecast into the same matrix.
    bytes <- serialize(result, NULL)
    results[[length(results) + 1L]] <- bytes
    size <- size + length(bytes)
    if (!is.null(result[["error"]]) || size > stretch_bytes || now() > deadline) break
  })
  results
}

run_task <- function(job, task) {
  position <- (task - 1L) %/% job$n_models + 1L
  model <- (task - 1L) %% job$n_models + 1L
  output <- rawConnection(raw(), "w")
  depth <- sink.number()
  sink(output)
  on.exit({
    while (sink.number() > depth) sink()
    close(output)
  })
  events <- list()
  n_printed <- 0
  keep_output <- function() {
    printed <- rawConnectionValue(output)
    if (length(printed) > n_printed) events[[length(events) + 1L]] <<- printed[(n_printed + 1):length(printed)]
    n_printed <<- length(printed)
  }
  keep <- function(restart) {
    function(condition) {
      keep_output()
      events[[length(events) + 1L]] <<- condition
      tryInvokeRestart(restart)
    }
  }
  job$streams$used <- FALSE
  result <- tryCatch(
    withCallingHandlers(
      list(value = with_stream(job$streams, job$origins[position], job$fit(position, model))),
      warning = keep("muffleWarning"), message = keep("muffleMessage")
    ),
    error = function(e) list(error = e)
  )
  keep_output()
  c(result, list(events = events, random = job$streams$used))
}

now <- function() {
  as.double(Sys.time())
}
