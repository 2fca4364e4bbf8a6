# Models on forked processes. Worker i of n takes every n-th origin, and is forked anew for each stretch of
# work. Values, warnings, messages and errors are then handed out in the order of a serial run.

stretch_seconds <- 2
stretch_bytes <- 2^26
poll_seconds <- 0.02

as_jobs <- function(n_jobs, can_fork = .Platform$OS.type == "unix", call = sys.call(sys.parent())) {
  n_jobs <- n_jobs %||% getOption("mc.cores", 1)
  if (!is.numeric(n_jobs) || !isTRUE(n_jobs %% 1 == 0 & n_jobs != 0)) {
    refuse(call = call, sprintf(
      "n_jobs is %s. Pass the number of workers, or -1 for one on every core.", deparse(n_jobs, nlines = 1)
    ))
  }
  if (n_jobs < 0) {
    n_jobs <- max(1, parallel::detectCores() + 1 + n_jobs, na.rm = TRUE)
  }
  if (n_jobs > 1 && !can_fork) {
    caution("R cannot fork on this system, so n_jobs has no effect and the models run one at a time.", call)
    return(1)
  }
  n_jobs
}

# `fit(position, model)` is one task. Returns NULL where one process is enough.
new_workers <- function(fit, origins, n_models, n_jobs) {
  n_jobs <- min(n_jobs, length(origins))
  if (n_jobs <= 1) {
    return(NULL)
  }
  tasks <- seq_len(length(origins) * n_models)
  workers <- new.env(parent = emptyenv())
  workers$fit <- fit
  workers$n_models <- n_models
  # A seed for each origin, so that no result depends on which worker reached it, or when.
  workers$seeds <- (as.double(draw_seed()) + origins) %% .Machine$integer.max
  workers$results <- vector("list", length(tasks))
  workers$lanes <- lapply(split(tasks, (position_of(workers, tasks) - 1) %% n_jobs), function(todo) {
    list2env(list(todo = todo, job = NULL, wait_for = 0, latest = 0, singly = FALSE), parent = emptyenv())
  })
  workers
}

position_of <- function(workers, task) {
  (task - 1L) %/% workers$n_models + 1L
}

is_awaited <- function(workers, position) {
  !is.null(workers) && is.null(workers$results[[position * workers$n_models]])
}

# The value of a task, after its conditions. Tasks are asked for in order, and some may be passed over.
result_of <- function(workers, position, model) {
  task <- (position - 1L) * workers$n_models + model
  repeat {
    lapply(workers$lanes, start_stretch, workers, task)
    if (!is.null(workers$results[[task]])) break
    collect_stretches(workers)
  }
  result <- unserialize(workers$results[[task]])
  workers$results[task] <- list(NULL)
  for (condition in result[["conditions"]]) {
    if (inherits(condition, "warning")) warning(condition) else message(condition)
  }
  if (is.null(result[["error"]])) result[["value"]] else stop(result[["error"]])
}

# A lane stays at most two stretches ahead of the task that is `wanted`, which bounds the memory.
start_stretch <- function(lane, workers, wanted) {
  if (!is.null(lane$job) || lane$wait_for > wanted) {
    return()
  }
  lane$todo <- lane$todo[lane$todo >= wanted]
  if (length(lane$todo) > 0) {
    tasks <- if (lane$singly) lane$todo[1] else lane$todo
    parent <- Sys.getpid()
    jit <- compiler::enableJIT(-1)
    # An interrupt between the fork and the assignment would leave a worker that nobody stops.
    suspendInterrupts({
      lane$job <- parallel::mcparallel(allowInterrupts(run_stretch(workers, tasks, parent, jit)), mc.set.seed = FALSE)
    })
  }
}

run_stretch <- function(workers, tasks, parent, jit) {
  # Forking turns the compiler off, and a model's loops would be several times slower.
  compiler::enableJIT(jit)
  deadline <- as.double(Sys.time()) + stretch_seconds
  results <- list()
  size <- 0
  for (task in tasks) {
    result <- run_task(workers, task)
    # Written out now, since the model may put its next forecast into the same matrix.
    results[[length(results) + 1L]] <- serialize(result, NULL, xdr = FALSE)
    size <- size + length(results[[length(results)]])
    if (!is.null(result[["error"]]) || size > stretch_bytes || as.double(Sys.time()) > deadline) break
  }
  # A worker waits for its parent's leave to exit, which a killed parent never gives.
  if (!tools::pskill(parent, 0)) tools::pskill(Sys.getpid(), tools::SIGKILL)
  results
}

run_task <- function(workers, task) {
  position <- position_of(workers, task)
  set.seed(workers$seeds[position])
  conditions <- list()
  keep <- function(restart) {
    function(condition) {
      conditions[[length(conditions) + 1L]] <<- condition
      tryInvokeRestart(restart)
    }
  }
  result <- tryCatch(
    withCallingHandlers(
      list(value = workers$fit(position, task - (position - 1L) * workers$n_models)),
      warning = keep("muffleWarning"), message = keep("muffleMessage")
    ),
    error = function(e) list(error = e)
  )
  c(result, list(conditions = conditions))
}

collect_stretches <- function(workers) {
  busy <- Filter(function(lane) !is.null(lane$job), workers$lanes)
  # mccollect() warns of a worker that died, which is reported below at its origin.
  ended <- suppressWarnings(parallel::mccollect(lapply(unname(busy), `[[`, "job"), wait = FALSE))
  if (is.null(ended)) pause(poll_seconds)
  for (lane in Filter(function(lane) as.character(lane$job$pid) %in% names(ended), busy)) {
    results <- ended[[as.character(lane$job$pid)]]
    lane$job <- NULL
    if (!is.list(results)) {
      # The stretch is run again task by task, until the one that kills its worker is found.
      lane$singly <- !lane$singly
      if (lane$singly) next
      death <- simpleError("the process that ran it died, by a crash or for want of memory")
      results <- list(serialize(list(error = death), NULL))
    }
    done <- seq_along(results)
    workers$results[lane$todo[done]] <- results
    lane$wait_for <- lane$latest
    lane$latest <- lane$todo[1]
    lane$todo <- lane$todo[-done]
  }
}

# R's own waits answer Ctrl-C by a jump out of the signal handler. Just as a worker exits, the system may hand
# that signal to another thread, such as BLAS's, and the jump then crashes R. Python's sleep makes none.
pause <- function(seconds) {
  suspendInterrupts({
    session[["sleep"]] <- session[["sleep"]] %||% reticulate::import("time")[["sleep"]]
    session[["sleep"]](seconds)
  })
}

stop_workers <- function(workers) {
  for (lane in Filter(function(lane) !is.null(lane$job), workers$lanes)) {
    tools::pskill(lane$job$pid, tools::SIGKILL)
    suppressWarnings(parallel::mccollect(lane$job))
    lane$job <- NULL
  }
}
