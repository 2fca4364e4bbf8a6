# Shared by test-release.R and tools/pin.R.

# The exports, and the S3 methods as "generic.class".
public_functions <- function() {
  methods <- getNamespaceInfo("corrscore", "S3methods")
  exports <- sort(getNamespaceExports("corrscore"), method = "radix")
  c(
    mget(exports, asNamespace("corrscore")),
    stats::setNames(
      Map(utils::getS3method, methods[, 1], methods[, 2]),
      sprintf("`%s.%s`", methods[, 1], methods[, 2])
    )
  )
}

# Each argument as "name" or "name = default".
written_formals <- function(f) {
  defaults <- vapply(formals(f), deparse1, "")
  paste0(names(defaults), ifelse(nzchar(defaults), " = ", ""), defaults)
}

# What `[[` gives for each name, including the two fields that are kept out of a result's items.
public_fields <- function(x) {
  if (!inherits(x, "corrscore_result")) {
    return(x)
  }
  beside <- c(
    if (inherits(x, "corrscore_evaluation")) "notes",
    if (inherits(x, "corrscore_bootstrap")) "most_conservative"
  )
  lapply(stats::setNames(nm = c(names(x), beside)), function(name) public_fields(x[[name]]))
}
