session <- new.env(parent = emptyenv())
own_environment <- "r-corrscore"

.onLoad <- function(libname, pkgname) {
  # reticulate takes a second to load, which a worker can do without.
  if (isNamespaceLoaded("reticulate")) {
    prefer_own_environment()
  } else {
    setHook(packageEvent("reticulate", "onLoad"), prefer_own_environment)
  }
}

prefer_own_environment <- function(...) {
  # This only tells reticulate which environment to prefer. With Python running, it would import at once.
  if (!reticulate::py_available(initialize = FALSE)) {
    reticulate::import("rbridge", delay_load = list(environment = own_environment))
  }
}

#' Is the Python side ready?
#'
#' The package loads without Python, and starts it at the first call that computes something. This function
#' starts it now.
#'
#' @return `TRUE` if Python runs and holds the same version of corrscore as this package. Otherwise `FALSE`,
#'   with the cause and the command that fixes it in the attribute `"reason"`.
#' @seealso [install_corrscore()]
#' @examples
#' corrscore_available()
#' @export
corrscore_available <- function() {
  tryCatch(
    !is.null(python_entry()),
    corrscore_setup_error = function(e) structure(FALSE, reason = conditionMessage(e))
  )
}

# The one Python function that this package calls.
python_entry <- function() {
  if (is.null(session[["entry"]])) {
    # conda's R has no sockets, and so no workers, once another Python has loaded an older OpenSSL. This loads R's.
    # If the user has started that Python already, it is too late, and all but the workers must still run.
    if (dir.exists(file.path(R.home(), "..", "..", "conda-meta"))) try(suppressWarnings(libcurlVersion()), TRUE)
    load_module <- function() without_poetry(reticulate::import("rbridge._session"))
    is_settled <- reticulate::py_available(initialize = FALSE) || is_chosen_by_user()
    if (!is_settled) {
      look_before_starting()
    }
    # Started as it was looked for, or reticulate would find another Python.
    module <- tryCatch(if (is_settled) load_module() else without_downloads(load_module()), error = function(e) {
      cause <- strsplit(conditionMessage(e), "\n", fixed = TRUE)[[1]][1]
      refuse_setup(sprintf("The Python side of corrscore cannot be loaded (%s).", cause))
    })
    require_same_version(module[["VERSION"]])
    session[["entry"]] <- module[["call"]]
  }
  session[["entry"]]
}

# reticulate 1.28 cannot use NumPy 2.
has_numpy <- function() {
  python_entry()
  session[["numpy"]] <- session[["numpy"]] %||% reticulate::py_numpy_available()
}

# An R session can start Python only once. Refusing before that lets install_corrscore() take effect without
# a restart, and keeps reticulate from downloading a Python that could not hold corrscore.
look_before_starting <- function() {
  found <- tryCatch(
    without_downloads(without_poetry(reticulate::py_discover_config("rbridge", own_environment))),
    error = function(e) NULL
  )
  if (is.null(found[["required_module_path"]])) {
    problem <- if (is.null(found)) "reticulate finds no Python that it can start, so the" else "The"
    refuse_setup(paste(problem, "Python side of corrscore is missing."), found)
  }
}

# Switches that the user has set stay as they are.
without_downloads <- function(code) {
  switches <- c(RETICULATE_USE_MANAGED_VENV = "no", RETICULATE_MINICONDA_ENABLED = "FALSE")
  switches <- switches[is.na(Sys.getenv(names(switches), unset = NA))]
  if (length(switches) > 0) {
    do.call(Sys.setenv, as.list(switches))
    on.exit(Sys.unsetenv(names(switches)))
  }
  code
}

# reticulate 1.28 takes any pyproject.toml in the working folder for Poetry's, that of corrscore's clone too.
without_poetry <- function(code) {
  withCallingHandlers(code, warning = function(w) {
    if (grepl("appears to use Poetry", conditionMessage(w), fixed = TRUE)) invokeRestart("muffleWarning")
  })
}

# By naming it, or by giving reticulate (1.41 or later) a path or URL to install into an environment of its own.
is_chosen_by_user <- function() {
  required <- if ("py_require" %in% getNamespaceExports("reticulate")) getExportedValue("reticulate", "py_require")()
  nzchar(Sys.getenv("RETICULATE_PYTHON")) || any(grepl("[/\\\\]", required[["packages"]]))
}

require_same_version <- function(theirs) {
  ours <- unname(getNamespaceVersion("corrscore"))
  if (!identical(theirs, ours)) {
    refuse_setup(sprintf("This R package is corrscore %s, but its Python side is %s.", ours, theirs))
  }
}

refuse_setup <- function(problem, config = NULL) {
  running <- reticulate::py_available(initialize = FALSE)
  if (running) {
    config <- reticulate::py_config()
  }
  python <- config[["python"]]
  lines <- c(
    problem,
    "Install it from the clone or git URL that this R package came from, never by name from PyPI:",
    "  corrscore::install_corrscore(\"/path/to/clone\")",
    if (!is.null(python)) {
      c(
        sprintf("If you chose %s yourself, install it there instead:", python),
        sprintf("  %s -m pip install \"/path/to/clone[plot]\"", shQuote(python))
      )
    },
    if (reticulate::virtualenv_exists(own_environment) && isFALSE(grepl(own_environment, python, fixed = TRUE))) {
      sprintf("Or select the one that is installed: reticulate::use_virtualenv(\"%s\")", own_environment)
    },
    if (nzchar(Sys.getenv("RETICULATE_PYTHON"))) {
      sprintf("RETICULATE_PYTHON is %s, which overrides any other choice.", Sys.getenv("RETICULATE_PYTHON"))
    },
    if (is.null(python) && !is.null(python_limit())) {
      sprintf("This reticulate cannot start Python %s or later. Update it to use those.", python_limit())
    },
    if (running) "Then restart R."
  )
  refuse(paste(lines, collapse = "\n"), "corrscore_setup_error")
}
