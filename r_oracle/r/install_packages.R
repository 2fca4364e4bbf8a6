# Rscript install_packages.R LIBRARY PACKAGE...
#
# Install into LIBRARY those of the packages that R cannot find, unless CORRSCORE_CRAN is 0. NAME@VERSION
# asks for that very version. A package that cannot be had is reported and is no error: the tests that
# need it say so themselves.

name_of <- function(package) sub("@.*", "", package)

is_installed <- function(package) {
  name <- name_of(package)
  nzchar(system.file(package = name)) &&
    package %in% c(name, paste0(name, "@", utils::packageDescription(name, fields = "Version")))
}

# R's configured repositories; where no CRAN mirror is chosen, the cloud mirror from R's own list.
repositories <- function() {
  repos <- getOption("repos")
  if (length(repos) == 0) repos <- c(CRAN = "@CRAN@")
  if (any(repos == "@CRAN@")) {
    mirrors <- utils::getCRANmirrors(local.only = TRUE)
    cloud <- grepl("Cloud", mirrors$Name) & startsWith(mirrors$URL, "https")
    repos[repos == "@CRAN@"] <- mirrors$URL[cloud][1]
  }
  sub("/+$", "", repos)
}

# Behind a firewall R would wait a minute for each of three forms of the index, and again for each package.
reachable <- function(repos) {
  previous <- options(timeout = 15)
  on.exit(options(previous))
  has_index <- function(repo) nrow(suppressWarnings(utils::available.packages(repos = repo))) > 0
  Filter(function(repo) isTRUE(try(has_index(repo), silent = TRUE)), repos)
}

# A repository keeps the present version of a package beside its index, and earlier ones under Archive/.
# Dependencies are not installed.
install_version <- function(package, library, repos) {
  file <- paste0(sub("@", "_", package, fixed = TRUE), ".tar.gz")
  path <- file.path(tempdir(), file)
  folders <- utils::contrib.url(repos, type = "source")
  for (url in file.path(c(file.path(folders, "Archive", name_of(package)), folders), file)) {
    status <- try(suppressWarnings(utils::download.file(url, path, quiet = TRUE, mode = "wb")), silent = TRUE)
    if (identical(status, 0L)) {
      return(utils::install.packages(path, lib = library, repos = NULL, type = "source", quiet = TRUE))
    }
  }
}

# Returns what to say if a package is still missing afterwards.
install_from_cran <- function(packages, library) {
  if (Sys.getenv("CORRSCORE_CRAN") == "0") {
    return("CORRSCORE_CRAN=0 turns off installing from CRAN.")
  }
  message("Installing R packages into ", library, ": ", toString(packages))
  repos <- reachable(repositories())
  if (length(repos) == 0) {
    return("CRAN cannot be reached; CORRSCORE_CRAN=0 skips this step.")
  }
  for (package in packages) {
    try(if (package == name_of(package)) {
      utils::install.packages(package, lib = library, repos = repos, quiet = TRUE)
    } else {
      install_version(package, library, repos)
    })
  }
  "CRAN lacks them for this R, or they need compilers (on Debian and Ubuntu, r-base-dev)."
}

install_missing <- function(library, packages) {
  dir.create(library, recursive = TRUE, showWarnings = FALSE)
  .libPaths(c(library, .libPaths()))
  wanted <- Filter(Negate(is_installed), packages)
  if (length(wanted) > 0) {
    why <- install_from_cran(wanted, library)
    wanted <- Filter(Negate(is_installed), wanted)
    if (length(wanted) > 0) message("R packages not installed: ", toString(wanted), ". ", why)
  }
}

if (sys.nframe() == 0L) {
  options(warn = 1)
  arguments <- commandArgs(trailingOnly = TRUE)
  install_missing(arguments[1], arguments[-1])
}
