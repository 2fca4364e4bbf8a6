#' Install the Python side
#'
#' Makes a Python virtual environment, unless it exists, and installs corrscore there with matplotlib, which
#' draws the report. The project called `corrscore` on PyPI is another implementation, so a bare name is
#' refused. If the environment `"r-corrscore"` has a Python that is broken, too old or too new for reticulate, it
#' is made anew. An environment of another name is never removed.
#'
#' The package finds the environment `"r-corrscore"` by itself. A Python that you choose, with
#' `RETICULATE_PYTHON` or [reticulate::use_virtualenv()], comes first.
#'
#' @param source The folder of a clone, the path of a wheel or source archive, or a git URL.
#' @param envname The name or path of the virtual environment.
#' @param python The interpreter (3.10 or later) from which to make it. By default the first that suits.
#' @return The path of the environment's Python, invisibly.
#' @seealso [corrscore_available()]
#' @examples
#' # A bare name is refused.
#' try(install_corrscore("no-such-folder"))
#'
#' \dontrun{
#' install_corrscore("~/src/corrscore")
#' }
#' @export
install_corrscore <- function(source, envname = "r-corrscore", python = NULL) {
  requirement <- pip_requirement(source)
  libraries <- Sys.getenv("LD_LIBRARY_PATH")
  if (nzchar(libraries)) {
    Sys.setenv(LD_LIBRARY_PATH = without_system_folders(libraries))
    on.exit(Sys.setenv(LD_LIBRARY_PATH = libraries))
  }
  target <- prepared_environment(envname, python)
  message("Installing corrscore and its dependencies for ", target)
  pip <- c("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--upgrade")
  if (system2(target, c(pip, shQuote(requirement))) != 0) {
    refuse(
      sprintf("pip could not install %s, for the reason shown above.", source),
      "corrscore_setup_error"
    )
  }
  if (!identical(envname, own_environment)) {
    message("Select it in each session with reticulate::use_virtualenv(", deparse(envname), ").")
  }
  if (reticulate::py_available(initialize = FALSE)) {
    message("Python is already running in this session: restart R to use what was installed.")
  }
  invisible(target)
}

# The Python of an environment that can hold corrscore.
prepared_environment <- function(envname, python) {
  own <- identical(envname, own_environment)
  folder <- if (own) file.path(path.expand(reticulate::virtualenv_root()), envname)
  if (reticulate::virtualenv_exists(envname) && !own) {
    require_runnable(python_banner(reticulate::virtualenv_python(envname)), envname)
  } else if (!own || !is_usable_environment(envname)) {
    # Found first, so that nothing is removed that cannot be replaced.
    starter <- find_starter(python)
    if (own && file.exists(folder)) {
      message("Replacing the environment ", folder, ", which cannot run corrscore.")
      unlink(folder, recursive = TRUE, expand = FALSE)
    }
    tryCatch(
      reticulate::virtualenv_create(envname, starter, packages = FALSE),
      error = function(e) refuse(paste(conditionMessage(e), python_advice, sep = "\n"), "corrscore_setup_error")
    )
  }
  reticulate::virtualenv_python(envname)
}

python_advice <- "Pass the path of a Python 3.10 or later that has venv as the argument python."

is_usable_environment <- function(envname) {
  reticulate::virtualenv_exists(envname) && is_runnable(python_banner(reticulate::virtualenv_python(envname), "pip"))
}

# The system's python3 may be too old, with a newer one beside it.
find_starter <- function(python, candidates = installed_pythons()) {
  if (!is.null(python)) {
    candidates <- path.expand(python)
  }
  Find(function(each) is_runnable(python_banner(each, "ensurepip")), candidates) %||% refuse(
    class = "corrscore_setup_error",
    paste0(
      if (is.null(python)) "No Python was found that" else sprintf("%s is not a Python that", python),
      " runs, has venv and is 3.10 or later", too_new(python_limit()), ". ", python_advice
    )
  )
}

installed_pythons <- function() {
  known <- if ("virtualenv_starter" %in% getNamespaceExports("reticulate")) {
    getExportedValue("reticulate", "virtualenv_starter")(">=3.10", all = TRUE)[["path"]]
  }
  found <- c(known, Sys.which(c("python3", "python", paste0("python3.", 20:10))))
  unique(found[nzchar(found)])
}

# Its version, or nothing if it does not start or lacks `module`.
python_banner <- function(python, module = "sys") {
  code <- shQuote(sprintf("import sys, %s; print(sys.version)", module))
  tryCatch(system2(python, c("-c", code), stdout = TRUE, stderr = FALSE), warning = nothing, error = nothing)
}

nothing <- function(condition) {
  character()
}

# The first release of Python that this reticulate cannot start, if it is known to have one.
python_limit <- function(reticulate = utils::packageVersion("reticulate")) {
  if (reticulate < "1.33") "3.12" else if (reticulate < "1.40") "3.13"
}

too_new <- function(limit) {
  if (is.null(limit)) "" else paste(", and for this release of reticulate one before", limit)
}

version_in <- function(banner) {
  numeric_version(regmatches(banner[1], regexpr("[0-9]+\\.[0-9]+", banner[1])))
}

is_runnable <- function(banner, limit = python_limit()) {
  version <- version_in(banner)
  length(version) == 1 && version >= "3.10" && (is.null(limit) || version < limit)
}

require_runnable <- function(banner, envname, limit = python_limit()) {
  if (is_runnable(banner, limit)) {
    return(invisible())
  }
  refuse(class = "corrscore_setup_error", sprintf(
    paste(
      "The environment has %s, but corrscore needs 3.10 or later%s. Remove it with",
      "reticulate::virtualenv_remove(%s), or pass another envname."
    ),
    if (length(banner) > 0) paste("Python", version_in(banner)) else "a Python that does not start",
    too_new(limit), deparse(envname)
  ))
}

# R puts the system's folders on this path. A Python from pyenv then loads the system's libpython in place of
# its own, and loses SSL. The loader searches those folders last in any case.
without_system_folders <- function(path) {
  folders <- strsplit(path, ":", fixed = TRUE)[[1]]
  paste(grep("^(/usr)?/lib(64)?(/[^/]*-linux-[^/]*)?/?$", folders, value = TRUE, invert = TRUE), collapse = ":")
}

# Both forms point pip at one place, so that it never looks the project's name up in an index.
pip_requirement <- function(source) {
  if (!is_string(source)) {
    refuse("source must be one string: the path of a clone, or a git URL.")
  }
  url <- sub("^([^/@:]+@[^/:]+):", "ssh://\\1/", sub("^git\\+", "", source))
  if (grepl("^(https?|ssh|git|file)://", url)) {
    return(paste0("corrscore[plot] @ git+", url))
  }
  is_clone <- all(file.exists(file.path(source, c("pyproject.toml", "rbridge"))))
  if (!is_clone && !(grepl("\\.(whl|tar\\.gz)$", source) && file.exists(source))) {
    refuse(sprintf(
      paste(
        "source is '%s', which is not a clone of corrscore, a wheel, a source archive or a git URL.",
        "Pass the folder that holds pyproject.toml and rbridge/."
      ),
      source
    ))
  }
  paste0(normalizePath(source, winslash = "/"), "[plot]")
}
