# Every public name and argument of Python's is in R, but for those that are listed here with a reason.
needs_python()

python_only <- c(
  online = "it wraps Python's estimators alone",
  ax = "base graphics draw on the current device",
  Note = "notes() gives the levels and codes as columns"
)
# What R calls otherwise, lest it mask a function of base R, dplyr or data.table.
in_r <- c(
  combine = "c", select = "subset", between = "window", to_frame = "as.data.frame", save = "save_evaluation",
  history = "risk_history"
)
conditions <- c(
  InputError = "corrscore_input_error", BacktestError = "corrscore_backtest_error",
  CorrscoreWarning = "corrscore_warning"
)
r_only <- c(
  "corrscore_available", "install_corrscore", "last_partial_result", "score_with", "notes", "point_forecast",
  "mixture_forecast", "isotropic_forecast", "ensemble_forecast", "factor_forecast", "path_forecast"
)

python <- reticulate::py_run_string("
import dataclasses, inspect, corrscore
from rbridge._results import kind_of

def r_code(value):
    if value is inspect.Parameter.empty:
        return ''
    if value is None or isinstance(value, bool):
        return {None: 'NULL', True: 'TRUE', False: 'FALSE'}[value]
    return 'c' + repr(value) if isinstance(value, tuple) else getattr(value, '__name__', repr(value))

def described(name, function, kind=None):
    parameters = inspect.signature(function).parameters.values()
    dots = lambda p: p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
    defaults = {'...' if dots(p) else 'x' if p.name == 'self' else p.name: r_code(p.default) for p in parameters}
    return {'name': name, 'kind': kind, 'defaults': defaults}

public = {name: getattr(corrscore, name) for name in corrscore.__all__}
classes = {name: each for name, each in public.items() if inspect.isclass(each)}
callables = [described(name, each) for name, each in public.items() if name not in classes]
fields = {}
for title, cls in classes.items():
    own = [item for base in cls.__mro__ if base.__module__.startswith('corrscore') for item in vars(base).items()]
    own = {name: each for name, each in reversed(own) if name[0] != '_'}
    callables += [described(name, each, kind_of(cls)) for name, each in own.items() if inspect.isfunction(each)]
    names = [each.name for each in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    names += [name for name, each in own.items() if not inspect.isfunction(each)]
    fields[title] = {'kind': kind_of(cls), 'names': [name for name in names if name[0] != '_']}
")
callables <- Filter(function(each) !each$name %in% names(python_only), python$callables)
r_name <- function(each) if (each$name %in% names(in_r)) in_r[[each$name]] else each$name

# The export of that name, or else the method that R would choose.
counterpart <- function(each) {
  name <- r_name(each)
  if (name %in% getNamespaceExports("corrscore")) {
    return(getExportedValue("corrscore", name))
  }
  classes <- paste0("corrscore_", c(each$kind, if (is.null(each$kind)) "evaluation" else "result"))
  Find(is.function, lapply(paste(name, classes, sep = "."), get0, asNamespace("corrscore"), inherits = FALSE))
}

test_that("R has every public function and method of Python, and lists what it has beside them", {
  expect_gt(length(callables), 60)
  for (each in callables) expect_true(is.function(counterpart(each)), label = paste(each$kind, each$name))
  expect_setequal(setdiff(getNamespaceExports("corrscore"), vapply(callables, r_name, "")), r_only)
})

test_that("each has Python's arguments, with their defaults", {
  for (each in callables) {
    theirs <- unlist(each$defaults)
    theirs <- theirs[!names(theirs) %in% names(python_only)]
    theirs[nzchar(theirs)] <- vapply(theirs[nzchar(theirs)], function(code) deparse1(str2lang(code)), "")
    ours <- vapply(formals(counterpart(each)), deparse1, "")
    label <- paste(each$kind, each$name)
    # A generic fixes the name of the result. Where classes share a function, one's argument is another's option.
    names(ours)[names(ours) == "object"] <- "x"
    optional <- !is.null(each$kind) & names(ours) %in% names(theirs)[!nzchar(theirs)] & ours == "NULL"
    ours[optional] <- ""
    expect_identical(ours[names(theirs)], theirs, label = label)
    # A call by position means the same. R got n_jobs after a release, and so has it later.
    placed <- setdiff(utils::head(names(ours), match("...", names(ours), length(ours) + 1) - 1), "n_jobs")
    expect_identical(intersect(placed, names(theirs)), intersect(names(theirs), placed), label = label)
    if (is.null(each$kind)) expect_setequal(names(ours), names(theirs))
  }
})

test_that("every class of result has a counterpart with all its fields", {
  results <- every_result()
  results$bootstrap_interval <- results$bootstrap[[1]]
  for (class in setdiff(names(python$fields), c(names(python_only), names(conditions)))) {
    theirs <- python$fields[[class]]
    x <- results[[theirs$kind]]
    expect_s3_class(x, paste0("corrscore_", theirs$kind))
    for (name in theirs$names) expect_true(name %in% names(x) || !is.null(x[[name]]), label = paste(class, name))
  }
})

test_that("every class of error and warning has a counterpart", {
  failure <- tryCatch(walk_forward(short, function(history) diag(5), 20, 60), error = identity)
  expect_true(all(conditions[c("InputError", "BacktestError")] %in% class(failure)))
  expect_warning(diebold_mariano(1:9, 1:9), class = conditions[["CorrscoreWarning"]])
})
