# R values as nodes that any reticulate can carry, and back. rbridge/_wire.py is the other end, and describes
# the nodes. Numbers cross as raw bytes: reticulate 1.28 cannot convert a matrix when NumPy is 2.x, and no
# version keeps dimnames or tells NA_integer_ from a number.

# `where` names the value in errors. It is a promise, so it costs nothing until one is raised.
encode <- function(x, where, callbacks) {
  if (is.null(x)) {
    NULL
  } else if (is.atomic(x) && !is.object(x)) {
    encode_array(x, where, callbacks[["lending"]])
  } else if (inherits(x, "python.builtin.object")) {
    list(type = "python", value = x)
  } else if (inherits(x, deferred_classes)) {
    kind <- sub("^corrscore_", "", intersect(class(x), deferred_classes))
    c(encode_list(attr(x, "parts", exact = TRUE), where, callbacks), list(class = kind, extras = NULL))
  } else if (is.function(x)) {
    register_callback(x, callbacks)
  } else if (inherits(x, c("try-error", "error"))) {
    list(type = "failure", message = error_text(attr(x, "condition") %||% x))
  } else if (is.data.frame(x)) {
    encode_frame(x, where, callbacks)
  } else if (inherits(x, c("zoo", "ts"))) {
    encode_series(x, where, callbacks)
  } else if (is_dates(x)) {
    encode_dates(x)
  } else if (is.list(x)) {
    encode_list(x, where, callbacks)
  } else {
    encode_array(x, where)
  }
}

forecast_keys <- c(
  "kind", "assets", "Q", "draws", "steps", "components", "loadings", "factor_covariance", "specific_variance"
)

encode_list <- function(x, where, callbacks) {
  if (length(dim(x)) > 1) {
    refuse(sprintf("%s is a list with dimensions. Pass a numeric array, or a plain list.", where))
  }
  keys <- encode_labels(names(x), where)
  place <- function(i) {
    if (isTRUE(nzchar(keys[[i]]))) paste0(where, "$", keys[[i]]) else sprintf("%s[[%d]]", where, i)
  }
  # A forecast may carry anything beside its own keys, such as the fitted model, which stays in R.
  tagged <- is_string(.subset2(x, "kind"))
  items <- lapply(seq_along(x), function(i) {
    item <- .subset2(x, i)
    if (tagged && !keys[i] %in% forecast_keys) {
      if (is.character(item)) encode_array("text", where)
    } else if (is.language(item)) {
      list(type = "failure", message = sprintf("%s is R code, not numbers", place(i)))
    } else {
      encode(item, place(i), callbacks)
    }
  })
  node <- list(type = "list", items = items, names = keys)
  if (inherits(x, "corrscore_result")) {
    extras <- attr(x, "extras", exact = TRUE)
    node[["class"]] <- kind_of(x, where)
    node[["extras"]] <- encode(extras[!names(extras) %in% views], where, callbacks)
  }
  node
}

lent_length <- 2^15

# With `lending`, NumPy may read a large stack where it lies, since a copy costs more than most scores do.
encode_array <- function(x, where, lending = FALSE) {
  if (is.object(x) || is.raw(x) || !is.atomic(x)) {
    x <- as_plain_array(x, where)
  }
  predicted <- FALSE
  if (is_from_tsmarch(x)) {
    # A fit has real dates, and a simulation counts its draws.
    predicted <- is.character(attr(x, "index", exact = TRUE)) || length(dim(x)) == 4
    x <- from_tsmarch(x)
  }
  shape <- dim(x)
  labels <- if (is.null(shape)) list(names(x)) else dimnames(x)
  list(
    type = typeof(x),
    data = if (lending && can_lend(x)) x else encode_values(as.vector(x)),
    dim = as.vector(unname(shape), "list"),
    labels = if (any(lengths(labels) > 0)) lapply(unname(labels), encode_labels, where = where) else list(),
    predicted = predicted
  )
}

can_lend <- function(x) {
  length(x) > lent_length && is.double(x) && length(dim(x)) > 2 && has_numpy()
}

as_plain_array <- function(x, where) {
  if (isS4(x) && length(dim(x)) == 2) {
    x <- as.matrix(x)
  }
  if (is.factor(x)) {
    refuse(sprintf(
      "%s is a factor, whose codes are not its values. Convert its as.character() to numbers or dates.",
      where
    ))
  }
  if (!is.atomic(x) || is.raw(x) || inherits(x, c("difftime", "integer64"))) {
    refuse(sprintf("%s has class '%s', which cannot be used. Pass plain numbers.", where, class(x)[1]))
  }
  unclass(x)
}

is_from_tsmarch <- function(x) {
  assets <- attr(x, "series", exact = TRUE)
  is.character(assets) && length(dim(x)) > 2 && all(dim(x)[1:2] == length(assets))
}

# tsmarch keeps the assets and dates in attributes, and its simulated draws on an axis after time.
from_tsmarch <- function(x) {
  assets <- attr(x, "series", exact = TRUE)
  index <- attr(x, "index", exact = TRUE)
  shape <- dim(x)
  dated <- length(index) == shape[3] && (is.character(index) || is_dates(index))
  found <- list(assets, assets, if (dated) as.character(index), NULL)[seq_along(shape)]
  dimnames(x) <- Map(`%||%`, dimnames(x) %||% list(NULL), found)
  if (length(shape) == 4) aperm(x, c(1, 2, 4, 3)) else x
}

encode_values <- function(values) {
  if (is.character(values)) {
    lapply(as_utf8(values), function(text) if (!is.na(text)) text)
  } else {
    writeBin(values, raw())
  }
}

# One string goes as a scalar and several as a list, which is much faster than a list for each.
encode_labels <- function(labels, where) {
  if (anyNA(labels)) {
    refuse(sprintf("%s has NA among its names. Give every row, column or item a name, or none.", where))
  }
  if (length(labels) > 0) as_utf8(unname(labels))
}

# In the C locale, R holds a script's text as bytes of no known encoding, which enc2utf8() would escape.
as_utf8 <- function(text) {
  if (!l10n_info()[["UTF-8"]]) {
    Encoding(text)[Encoding(text) == "unknown" & validUTF8(text)] <- "UTF-8"
  }
  enc2utf8(text)
}

encode_frame <- function(x, where, callbacks) {
  columns <- as.list(x)
  nested <- function(column) (is.list(column) && !is_dates(column)) || NCOL(column) != 1
  if (any(vapply(columns, nested, NA))) {
    refuse(sprintf("%s has a column that is a list or a matrix. Give each column plain values.", where))
  }
  columns <- lapply(columns, function(column) {
    if (inherits(column, c("zoo", "ts"))) c(unclass(column)) else if (is.factor(column)) as.vector(column) else column
  })
  rows <- attr(x, "row.names", exact = TRUE)
  list(
    type = "frame",
    columns = encode(columns, where, callbacks),
    index = if (is.character(rows)) encode(rows, where, callbacks),
    dm_horizon = attr(x, "dm_horizon", exact = TRUE)
  )
}

encode_series <- function(x, where, callbacks) {
  list(
    type = "series",
    values = encode(series_values(x), where, callbacks),
    index = encode(series_times(x), paste("the index of", where), callbacks)
  )
}

series_values <- function(x) {
  if (inherits(x, "zoo")) {
    load_methods_for(x)
    return(zoo::coredata(x))
  }
  structure(unclass(x), tsp = NULL)
}

# An xts object read from a file has no methods until its package is loaded, and zoo's would misread its index.
load_methods_for <- function(x) {
  loadNamespace(if (inherits(x, "xts")) "xts" else "zoo")
}

decode <- function(node) {
  if (is.null(node)) {
    return(NULL)
  }
  switch(node[["type"]],
    list = decode_list(node),
    frame = decode_frame(node),
    dates = decode_dates(node),
    decode_array(node)
  )
}

decode_list <- function(node) {
  x <- lapply(node[["items"]], decode)
  names(x) <- unlist(node[["names"]])
  if (is.null(node[["class"]])) x else as_result(x, node[["class"]], decode(node[["extras"]]))
}

decode_array <- function(node) {
  shape <- unlist(node[["dim"]])
  x <- if (node[["type"]] == "character") {
    as.character(unlist(replace(node[["data"]], lengths(node[["data"]]) == 0, NA)))
  } else {
    readBin(node[["data"]], node[["type"]], n = prod(shape))
  }
  labels <- lapply(node[["labels"]], unlist)
  if (length(shape) > 1) {
    dim(x) <- shape
    dimnames(x) <- if (any(lengths(labels) > 0)) labels
  } else if (length(labels) > 0) {
    names(x) <- labels[[1]]
  }
  x
}

decode_frame <- function(node) {
  index <- decode(node[["index"]])
  frame <- list2DF(decode(node[["columns"]]), nrow = length(index))
  rownames(frame) <- index
  attr(frame, "dm_horizon") <- node[["dm_horizon"]]
  frame
}
