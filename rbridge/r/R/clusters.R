# The processes that run models: forks of this session, new sessions, or the nodes of the caller's cluster. Once
# started, all are nodes of the package parallel, and are spoken to without waiting for their answers.

# Each look at the workers takes processor time from them.
poll_seconds <- 0.02
# A fork that uses no processor for this long, twice over, is taken to hang.
idle_seconds <- 6

as_socket_cluster <- function(cluster, call) {
  is_open <- function(node) {
    tryCatch(identical(attr(getConnection(node$con), "conn_id"), attr(node$con, "conn_id")), error = function(e) FALSE)
  }
  if (length(cluster) == 0 || !all(vapply(cluster, function(node) is.list(node) && is_open(node), NA))) {
    refuse(call = call, paste(
      "n_jobs is a cluster that has been stopped, or that does not use sockets.",
      "Pass a running one from parallelly::makeClusterPSOCK() or parallel::makeCluster()."
    ))
  }
  cluster
}

new_pool <- function(job) {
  list2env(list(job = job, kind = NULL, workers = list(), warned = FALSE), parent = emptyenv())
}

# Returns the workers, at most `most`, and none if they cannot be started.
fill_pool <- function(pool, n_jobs, most) {
  if (!is.numeric(n_jobs)) {
    pool$kind <- "borrowed"
    add_workers(pool, utils::head(unclass(n_jobs), most))
    brief_workers(pool, pool$workers)
    return(pool$workers)
  }
  # R has 128 connections in all, and models need some too.
  n_jobs <- max(1, min(n_jobs, most, parallelly::freeConnections() - 8))
  # Some front ends, such as Positron, refuse a fork only when it is tried.
  for (kind in c(if (parallelly::supportsMulticore()) "fork", "session")) {
    pool$kind <- kind
    failure <- tryCatch(error = identity, {
      add_workers(pool, start_nodes(pool, n_jobs))
      brief_workers(pool, pool$workers)
      return(pool$workers)
    })
    stop_pool(pool)
  }
  caution(sprintf("The models run one at a time, since no worker could be started: %s", error_text(failure)))
  list()
}

add_workers <- function(pool, nodes) {
  pool$workers <- lapply(nodes, function(node) list2env(list(node = node, busy = FALSE), parent = emptyenv()))
}

start_nodes <- function(pool, n) {
  # The number of workers is the caller's to choose, and small messages must not wait for company.
  before <- options(parallelly.maxWorkers.localhost = c(Inf, Inf), socketOptions = "no-delay")
  on.exit(options(before))
  if (pool$kind == "session") {
    python <- if (reticulate::py_available()) c(RETICULATE_PYTHON = reticulate::py_config()[["python"]])
    cluster <- parallelly::makeClusterPSOCK(n, rscript_libs = .libPaths(), rscript_envs = python, validate = FALSE)
    return(unclass(cluster))
  }
  reticulate::import("rbridge._session")[["prepare_fork"]]()
  # A fork finds the job where it was. This session may itself be a worker, with a job of its own.
  own_job <- session[["job"]]
  on.exit(session[["job"]] <- own_job, add = TRUE)
  session[["job"]] <- pool$job
  unclass(parallel::makeForkCluster(n, port = parallelly::freePort()))
}

# Makes them ready to run the job.
brief_workers <- function(pool, workers) {
  if (pool$kind != "fork") {
    ours <- getNamespaceVersion("corrscore")
    for (theirs in ask_all(workers, getNamespaceVersion, "corrscore")) {
      if (!identical(theirs, ours)) refuse_workers(sprintf("A worker has corrscore %s, not %s.", theirs, ours))
    }
    pool$luggage <- pool$luggage %||% pack_session(pool$job)
    ask_all(workers, unpack_session, pool$luggage)
  }
  # Forking turns the compiler off, and a model's loops would be several times slower.
  ask_all(workers, compiler::enableJIT, compiler::enableJIT(-1))
  pids <- ask_all(workers, Sys.getpid)
  for (i in seq_along(workers)) workers[[i]]$pid <- pids[[i]]
}

replace_worker <- function(pool, worker) {
  if (pool$kind == "borrowed") {
    refuse_workers("A node of the cluster died, by a crash or for want of memory. Start a new cluster.")
  }
  close(worker$node$con)
  worker$node <- NULL
  worker$pid <- NULL
  worker$node <- tryCatch(start_nodes(pool, 1)[[1]], error = function(e) {
    refuse_workers(paste("A worker died, and no other could be started:", error_text(e)))
  })
  brief_workers(pool, list(worker))
}

stop_pool <- function(pool) {
  workers <- Filter(function(worker) !is.null(worker$node), pool$workers)
  pool$workers <- list()
  if (identical(pool$kind, "borrowed")) {
    # Its next user must find no answer of ours waiting, and the nodes as they were.
    for (worker in workers) send(worker, leave_session)
    for (worker in workers) tryCatch(await_answer(worker), corrscore_worker_error = nothing)
    return()
  }
  for (worker in workers) {
    if (worker$busy && !is.null(worker$pid)) {
      tools::pskill(worker$pid, if (.Platform$OS.type == "unix") tools::SIGKILL else tools::SIGTERM)
    } else {
      # A session that quits by itself removes its temporary folder.
      tryCatch(from_parallel("postNode")(worker$node, "DONE"), error = nothing)
    }
    close(worker$node$con)
  }
}

# A failure of the workers themselves ends the run, and is never blamed on a model.
refuse_workers <- function(message) {
  refuse(message, c("corrscore_worker_error", "corrscore_setup_error"))
}

# parallel exports no way to call a node without waiting for it.
from_parallel <- function(name) {
  utils::getFromNamespace(name, "parallel")
}

# The tag tells the answer to this call from those to calls that were given up.
send <- function(worker, fun, ...) {
  session[["calls"]] <- (session[["calls"]] %||% 0) + 1
  worker$tag <- session[["calls"]]
  worker$busy <- TRUE
  worker$checked_at <- now()
  worker$cpu_time <- NULL
  # That a worker has died is found when its answer is read.
  tryCatch(from_parallel("sendCall")(worker$node, fun, list(...), tag = worker$tag), error = nothing)
}

has_answered <- function(worker) {
  while (worker$busy && socketSelect(list(worker$node$con), timeout = 0)) {
    worker$answer <- tryCatch(unserialize(worker$node$con), error = function(e) NULL)
    worker$busy <- !is.null(worker$answer) && !identical(worker$answer[["tag"]], worker$tag)
  }
  !worker$busy
}

# The value of the call that has been answered, or NULL if the worker died.
receive <- function(worker) {
  answer <- worker$answer
  worker$answer <- NULL
  if (isFALSE(answer[["success"]])) {
    refuse_workers(paste(
      "A worker cannot run the models. It needs this version of the R package corrscore, and those that are attached:",
      error_text(unclass(answer[["value"]]))
    ))
  }
  answer[["value"]]
}

await_answer <- function(worker) {
  while (!has_answered(worker)) pause()
  receive(worker) %||% refuse_workers("A worker died before it had run any model.")
}

ask_all <- function(workers, fun, ...) {
  for (worker in workers) send(worker, fun, ...)
  lapply(workers, await_answer)
}

# R's own waits answer Ctrl-C by a jump out of the signal handler. Just as a worker exits, the system may hand
# that signal to another thread, such as BLAS's, and the jump then crashes R. Python's sleep makes none.
pause <- function() {
  suspendInterrupts({
    session[["sleep"]] <- session[["sleep"]] %||% reticulate::import("time")[["sleep"]]
    session[["sleep"]](poll_seconds)
  })
}

# A fork has none of its parent's threads, and waits for ever for a lock or a task that one of them had.
watch_for_hang <- function(pool) {
  if (pool$kind != "fork" || pool$warned) {
    return()
  }
  for (worker in Filter(function(worker) worker$busy && now() > worker$checked_at + idle_seconds, pool$workers)) {
    before <- worker$cpu_time
    worker$cpu_time <- cpu_time(worker$pid)
    worker$checked_at <- now()
    if (length(before) > 0 && identical(before, worker$cpu_time)) {
      pool$warned <- TRUE
      return(warn_of_hang())
    }
  }
}

# In any form that changes as the process runs.
cpu_time <- function(pid) {
  status <- file.path("/proc", pid, "stat")
  tryCatch(warning = nothing, error = nothing, if (file.exists(status)) {
    strsplit(sub(".*\\) ", "", readLines(status)), " ", fixed = TRUE)[[1]][12:15]
  } else {
    system2("ps", c("-o", "time=", "-p", pid), stdout = TRUE)
  })
}

warn_of_hang <- function() {
  # R would keep the warning until the run ends, which it may never do.
  before <- options(warn = if (getOption("warn") == 0) 1 else getOption("warn"))
  on.exit(options(before))
  caution(paste(
    "A forked worker has stopped using the processor. Unless its model is waiting for something, it hangs, as forks",
    "do once a model has used threads in this session. Then interrupt the run, and set",
    "options(parallelly.fork.enable = FALSE) to run the models in new sessions."
  ))
}
