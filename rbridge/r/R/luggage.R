# What a worker that is no fork needs of this session, so that a model does there what it does here.

small_bytes <- 2^20

pack_session <- function(job) {
  attached <- .packages()
  # Other namespaces are loaded for their methods. These are slow to load, and here only for Python's sake.
  for_python <- c("reticulate", names(getNamespaceImports("reticulate")))
  job <- serialize(job, NULL)
  list(
    job = job,
    variables = pack_variables(job),
    loaded = setdiff(loadedNamespaces(), c(attached, for_python)),
    attached = attached,
    libraries = own_libraries(),
    options = Filter(is.atomic, options()[setdiff(names(options()), c("echo", "warn"))])
  )
}

# Code can reach a variable in too many ways to follow. So every small one goes, and a large one if its name
# occurs anywhere in what goes.
pack_variables <- function(job) {
  workspace <- as.list(globalenv(), all.names = TRUE)
  workspace[[".Random.seed"]] <- NULL
  wanted <- vapply(workspace, utils::object.size, 0) < small_bytes
  packed <- list()
  unread <- list(job)
  while (length(unread) > 0) {
    for (name in names(workspace)[!wanted]) {
      wanted[[name]] <- any(vapply(unread, has_name, NA, name))
    }
    added <- lapply(workspace[setdiff(names(workspace)[wanted], names(packed))], pack_variable)
    packed <- c(packed, added)
    unread <- lapply(added, `[[`, "bytes")
  }
  packed
}

# serialize() writes a symbol or a string as its length and its bytes.
has_name <- function(bytes, name) {
  letters <- charToRaw(name)
  length(grepRaw(c(writeBin(length(letters), raw(), endian = "big"), letters), bytes, fixed = TRUE)) > 0
}

pack_variable <- function(value) {
  has_pointer <- FALSE
  bytes <- serialize(value, NULL, refhook = function(reference) {
    has_pointer <<- has_pointer || typeof(reference) == "externalptr"
    NULL
  })
  # A data.table has a pointer that it does not need.
  list(bytes = bytes, portable = !has_pointer || is.data.frame(value))
}

# The compiled code that dyn.load() has loaded, and no package.
own_libraries <- function() {
  paths <- vapply(getLoadedDLLs(), `[[`, "", "path")
  homes <- normalizePath(c(R.home(), .libPaths()), "/", FALSE)
  paths[file.exists(paths) & !vapply(normalizePath(paths, "/", FALSE), function(path) any(startsWith(path, homes)), NA)]
}

# On the worker. Only an attached package must be there: the rest may be of no use to the models.
unpack_session <- function(luggage) {
  for (name in luggage$loaded) requireNamespace(name, quietly = TRUE)
  for (name in rev(luggage$attached)) library(name, character.only = TRUE)
  for (path in luggage$libraries[!names(luggage$libraries) %in% names(getLoadedDLLs())]) {
    tryCatch(dyn.load(path), error = nothing)
  }
  workspace <- globalenv()
  own <- ls(workspace, all.names = TRUE)
  # A pointer into this session's memory is void there, so what the caller has made on the node stays.
  variables <- luggage$variables[vapply(luggage$variables, `[[`, NA, "portable") | !names(luggage$variables) %in% own]
  session[["replaced"]] <- list(
    variables = mget(own[own %in% names(variables)], workspace),
    added = setdiff(as.character(names(variables)), own),
    options = options(luggage$options)
  )
  list2env(lapply(variables, function(variable) unserialize(variable$bytes)), workspace)
  session[["job"]] <- unserialize(luggage$job)
  TRUE
}

# On a node of the caller's cluster, which gets its variables and options back.
leave_session <- function() {
  replaced <- session[["replaced"]]
  session[["job"]] <- NULL
  session[["replaced"]] <- NULL
  if (!is.null(replaced)) {
    rm(list = replaced$added, envir = globalenv())
    list2env(replaced$variables, globalenv())
    options(replaced$options)
  }
  TRUE
}
