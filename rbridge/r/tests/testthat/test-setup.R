pip_requirement <- get("pip_requirement", asNamespace("corrscore"))

test_that("pip is pointed at a place, and never at a bare name", {
  expect_refused(install_corrscore("corrscore"), "not a clone")
  expect_refused(install_corrscore(NULL), "one string")
  expect_identical(pip_requirement("https://host.invalid/a.git"), "corrscore[plot] @ git+https://host.invalid/a.git")
  expect_identical(pip_requirement("git@host.invalid:a.git"), "corrscore[plot] @ git+ssh://git@host.invalid/a.git")
  withr::local_dir(withr::local_tempdir())
  dir.create("corrscore/rbridge", recursive = TRUE)
  file.create("corrscore/pyproject.toml")
  expect_identical(pip_requirement("corrscore"), paste0(normalizePath("corrscore", "/"), "[plot]"))
})

test_that("pip's Python is left to find its own libpython", {
  path <- "/usr/lib/R/lib:/usr/lib/x86_64-linux-gnu:/opt/mine/lib:/usr/lib64/"
  expect_identical(get("without_system_folders", asNamespace("corrscore"))(path), "/usr/lib/R/lib:/opt/mine/lib")
})

test_that("a Python that cannot work is refused before anything is installed", {
  check <- function(python, reticulate) {
    package <- asNamespace("corrscore")
    package$require_runnable(paste("Python", python), "env", package$python_limit(numeric_version(reticulate)))
  }
  expect_error(check("3.9.18", "1.46"), "needs 3.10", class = "corrscore_setup_error")
  expect_error(check("3.12.1", "1.28"), "reticulate one before 3.12", class = "corrscore_setup_error")
  expect_null(check("3.11.7", "1.28"))
  expect_null(check("3.13.0", "1.40"))
})

test_that("an unusable environment is replaced if it is the package's own, and else left alone", {
  needs_python()
  skip_on_os("windows")
  package <- asNamespace("corrscore")
  withr::local_envvar(WORKON_HOME = withr::local_tempdir())
  old_environment <- function(name) {
    bin <- file.path(Sys.getenv("WORKON_HOME"), name, "bin")
    dir.create(bin, recursive = TRUE)
    file.create(file.path(bin, c("activate", "../pyvenv.cfg")))
    writeLines(c("#!/bin/sh", "echo 3.9.18"), file.path(bin, "python"))
    Sys.chmod(file.path(bin, "python"))
    file.path(bin, "python")
  }
  own <- old_environment("r-corrscore")
  theirs <- old_environment("theirs")
  good <- reticulate::py_config()$python
  expect_identical(package$find_starter(NULL, c(tempfile(), theirs, good)), good)
  expect_error(package$prepared_environment("theirs", good), "has Python 3.9", class = "corrscore_setup_error")
  expect_error(package$prepared_environment("r-corrscore", theirs), "3.10 or later", class = "corrscore_setup_error")
  expect_true(all(file.exists(c(own, theirs))))
  utils::capture.output(expect_message(package$prepared_environment("r-corrscore", good), "Replacing"))
  expect_true(package$is_usable_environment("r-corrscore"))
})

test_that("the citation and the vignette are installed", {
  paper <- utils::citation("corrscore")[[1]]
  expect_match(format(paper, "text"), "^Nguyen V \\(20[0-9]{2}\\).*Matrix-Aware")
  page <- utils::vignette("corrscore", package = "corrscore")
  expect_match(readLines(file.path(page$Dir, "doc", page$PDF)), "walk_forward", all = FALSE)
})

test_that("the package loads without Python, and says how to get it", {
  skip_if_not_installed("callr")
  there <- in_new_session(env = c(RETICULATE_PYTHON = tempfile()), function() {
    library(corrscore)
    list(point_forecast(1), corrscore_available(), tryCatch(qlike_loss(diag(2), diag(2)), error = identity))
  })
  expect_identical(there[[1]]$kind, "point")
  expect_false(there[[2]])
  expect_s3_class(there[[3]], "corrscore_setup_error")
  expect_match(conditionMessage(there[[3]]), "install_corrscore(", fixed = TRUE)
})

test_that("a chosen environment is respected, and one without corrscore is named", {
  needs_python()
  skip_if_not_installed("callr")
  skip_on_os("windows")
  expect_true(corrscore_available())
  python <- reticulate::py_config()$python
  empty <- withr::local_tempdir()
  system2(python, c("-m", "venv", "--without-pip", shQuote(empty)))
  choose <- function(python) {
    Sys.unsetenv("RETICULATE_PYTHON")
    library(corrscore)
    reticulate::use_python(python, required = TRUE)
    list(corrscore_available(), reticulate::py_available())
  }
  expect_identical(in_new_session(choose, python), list(TRUE, TRUE))
  there <- in_new_session(choose, file.path(empty, "bin", "python"), env = c(PYTHONPATH = ""))
  expect_match(attr(there[[1]], "reason"), paste0(basename(empty), "/bin/python' -m pip install"), fixed = TRUE)
  expect_false(there[[2]])
})

test_that("the Python that was looked at is the one that starts, and no other is built", {
  needs_python()
  skip_if_not_installed("callr")
  skip_on_os("windows")
  python <- reticulate::py_config()$python
  folder <- withr::local_tempdir()
  uv <- file.path(folder, "uv")
  calls <- withr::local_tempfile(lines = "--version")
  writeLines(c("#!/bin/sh", sprintf('echo "$*" >> %s', shQuote(calls)), "exit 1"), uv)
  Sys.chmod(uv)
  settings <- c(PATH = paste0(dirname(python), ":", Sys.getenv("PATH")), RETICULATE_UV = uv, WORKON_HOME = folder)
  there <- in_new_session(env = settings, function() {
    Sys.unsetenv(c("RETICULATE_PYTHON", "VIRTUAL_ENV"))
    setwd(tempdir())
    list(corrscore::corrscore_available(), dirname(reticulate::py_config()$python))
  })
  expect_identical(there, list(TRUE, dirname(python)))
  expect_match(readLines(calls), "--version|--dry-run")
})

test_that("names that are not ASCII survive the C locale", {
  needs_python()
  skip_if_not_installed("callr")
  bytes <- charToRaw("Z\u00fcrich")
  there <- in_new_session(bytes, env = c(LC_ALL = "C"), fn = function(bytes) {
    names(corrscore::geodesic_transform(stats::setNames(0.5, rawToChar(bytes))))
  })
  expect_identical(charToRaw(there), bytes)
})

test_that("another version of the Python side is refused", {
  expect_error(
    get("require_same_version", asNamespace("corrscore"))("0.0.1"),
    "its Python side is 0.0.1.*install_corrscore", class = "corrscore_setup_error"
  )
})
