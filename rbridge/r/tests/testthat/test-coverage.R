needs_python()

python_only <- c(n_jobs = "R functions can run only on R's own thread")
r_only <- c(
  "corrscore_available", "install_corrscore", "last_partial_result",
  "point_forecast", "mixture_forecast", "isotropic_forecast", "ensemble_forecast"
)
methods <- c(compare = "Evaluation", to_html = "Evaluation", confidence_interval = "DieboldMarianoResult")

python <- reticulate::py_run_string("
import inspect, corrscore
functions = [n for n in dir(corrscore) if n[0] != '_' and inspect.isfunction(getattr(corrscore, n))]

def r_code(value):
    if value is inspect.Parameter.empty:
        return ''
    if value is None or isinstance(value, bool):
        return {None: 'NULL', True: 'TRUE', False: 'FALSE'}[value]
    return 'c' + repr(value) if isinstance(value, tuple) else getattr(value, '__name__', repr(value))

def defaults(path):
    parameters = inspect.signature(eval('corrscore.' + path)).parameters
    return {{'self': 'x', 'options': '...'}.get(name, name): r_code(p.default) for name, p in parameters.items()}
")
functions <- python$functions
defaults <- python$defaults

test_that("R exports every public function of Python", {
  expect_gt(length(functions), 20)
  expect_setequal(getNamespaceExports("corrscore"), c(functions, names(methods), r_only))
})

test_that("each has Python's arguments, in their order and with their defaults", {
  paths <- c(stats::setNames(nm = functions), stats::setNames(paste0(methods, ".", names(methods)), names(methods)))
  for (name in names(paths)) {
    theirs <- unlist(defaults(paths[[name]]))
    theirs <- theirs[!names(theirs) %in% names(python_only)]
    theirs[nzchar(theirs)] <- vapply(theirs[nzchar(theirs)], function(code) deparse(str2lang(code)), "")
    expect_identical(vapply(formals(name), deparse, ""), theirs, label = name)
  }
})
