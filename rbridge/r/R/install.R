#' Install the Python side
#'
#' Makes a Python virtual environment, unless it exists, and installs corrscore there with matplotlib, which
#' draws the report. The project called `corrscore` on PyPI is another implementation, so a bare name is
#' refused.
#'
#' The package finds the environment `"r-corrscore"` by itself. A Python that you choose, with
#' `RETICULATE_PYTHON` or [reticulate::use_virtualenv()], comes first.
#'
#' @param source The folder of a clone, the path of a wheel or source archive, or a git URL.
#' @param envname The name or path of the virtual environment.
#' @param python The interpreter (3.10 or later) from which to make it. By default reticulate finds one.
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
  if (!reticulate::virtualenv_exists(envname)) {
    tryCatch(
      reticulate::virtualenv_create(envname, if (!is.null(python)) path.expand(python), packages = FALSE),
      error = function(e) {
        advice <- "Pass the path of a Python 3.10 or later that has venv as the argument python."
        refuse(paste(conditionMessage(e), advice, sep = "\n"), "corrscore_setup_error")
      }
    )
  }
  target <- reticulate::virtualenv_python(envname)
  require_runnable(system2(target, "--version", stdout = TRUE, stderr = TRUE), envname)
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

# The first release of Python that this reticulate cannot start, if it is known to have one.
python_limit <- function(reticulate = utils::packageVersion("reticulate")) {
  if (reticulate < "1.33") "3.12" else if (reticulate < "1.40") "3.13"
}

require_runnable <- function(banner, envname, limit = python_limit()) {
  version <- numeric_version(regmatches(banner[1], regexpr("[0-9]+\\.[0-9]+", banner[1])))
  if (version >= "3.10" && (is.null(limit) || version < limit)) {
    return(invisible())
  }
  refuse(class = "corrscore_setup_error", sprintf(
    paste(
      "The environment has Python %s, but corrscore needs 3.10 or later%s. Remove it with",
      "reticulate::virtualenv_remove(%s), and pass another interpreter as the argument python."
    ),
    version, if (is.null(limit)) "" else paste(", and this release of reticulate one before", limit), deparse(envname)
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
