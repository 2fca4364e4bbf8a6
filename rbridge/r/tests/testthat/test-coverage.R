needs_python()

# online() wraps Python's estimators alone, and combine() is c().
python_only <- c("online", "combine")
r_only <- c(
  "corrscore_available", "install_corrscore", "last_partial_result", "score_with",
  "point_forecast", "mixture_forecast", "isotropic_forecast", "ensemble_forecast", "factor_forecast"
)
same_name <- c("compare", "compare_by", "calibration", "portfolios", "to_html", "to_latex", "to_markdown")
methods <- c(
  stats::setNames(paste0("Evaluation.", same_name), same_name),
  save_evaluation = "Evaluation.save", confidence_interval = "DieboldMarianoResult.confidence_interval"
)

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
functions <- setdiff(python$functions, python_only)
defaults <- python$defaults

test_that("R exports every public function of Python", {
  expect_gt(length(functions), 20)
  expect_identical(setdiff(c(functions, names(methods), r_only), getNamespaceExports("corrscore")), character())
})

test_that("each has Python's arguments, in their order and with their defaults", {
  paths <- c(stats::setNames(nm = functions), methods)
  for (name in names(paths)) {
    theirs <- unlist(defaults(paths[[name]]))
    theirs[nzchar(theirs)] <- vapply(theirs[nzchar(theirs)], function(code) deparse(str2lang(code)), "")
    ours <- vapply(formals(name), deparse, "")
    # Python's to_html() takes this one among its options.
    ours <- ours[name != "to_html" | names(ours) != "groups"]
    expect_identical(ours[order(names(ours))], theirs[order(names(theirs))], label = name)
    # R got this one after a release, whose calls by position must keep working.
    placed <- function(arguments) setdiff(names(arguments), "n_jobs")
    expect_identical(placed(ours), placed(theirs), label = name)
  }
})
