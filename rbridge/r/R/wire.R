# R values as nodes that any reticulate can carry, and back. rbridge/_wire.py is the other end, and describes
# the nodes. Numbers cross as raw bytes: reticulate 1.28 cannot convert a matrix when NumPy is 2.x, and no
# version keeps dimnames or tells NA_integer_ from a number.

# `where` names the value in errors. It is a promise, so it costs nothing until one is raised.
encode <- function(x, where, callbacks) {
  if (is.null(x)) {
    NULL
  } else if (inherits(x, "python.builtin.object")) {
    list(type = "python", value = x)
  } else if (is.function(x)) {
    register_callback(x, callbacks)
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

encode_list <- function(x, where, callbacks) {
  if (length(dim(x)) > 1) {
    refuse(sprintf("%s is a list with dimensions. Pass a numeric array, or a plain list.", where))
  }
  keys <- encode_labels(names(x), where)
  place <- function(i) {
    if (isTRUE(nzchar(keys[[i]]))) paste0(where, "$", keys[[i]]) else sprintf("%s[[%d]]", where, i)
  }
  # A forecast may carry anything beside its own keys, such as the fitted model, which stays in R.
  wanted <- rep(TRUE, length(x))
  if (is_string(.subset2(x, "kind"))) {
    wanted <- keys %in% c("kind", "Q", "draws", "components", "assets")
  }
  items <- lapply(seq_along(x), function(i) if (wanted[i]) encode(.subset2(x, i), place(i), callbacks))
  node <- list(type = "list", items = items, names = keys)
  if (inherits(x, "corrscore_result")) {
    node[["class"]] <- kind_of(x, where)
    node[["extras"]] <- encode(attr(x, "extras", exact = TRUE), where, callbacks)
  }
  node
}

encode_array <- function(x, where) {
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
  labels <- if (is.null(dim(x))) list(names(x)) else unname(dimnames(x))
  list(
    type = typeof(x),
    data = encode_values(as.vector(unclass(x))),
    dim = as.list(unname(dim(x))),
    labels = lapply(labels, encode_labels, where = where)
  )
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

is_dates <- function(x) {
  inherits(x, c("Date", "POSIXt", "yearmon", "yearqtr"))
}

encode_dates <- function(x) {
  if (inherits(x, c("yearmon", "yearqtr"))) {
    x <- zoo::as.Date(x)
  }
  if (inherits(x, "Date")) {
    return(list(type = "dates", data = encode_values(86400 * floor(as.double(x))), zone = NULL))
  }
  x <- as.POSIXct(x)
  zone <- c(attr(x, "tzone", exact = TRUE), "")[1]
  list(type = "dates", data = encode_values(as.double(x)), zone = if (nzchar(zone)) zone else local_zone())
}

local_zone <- function() {
  # Sys.timezone() asks systemd first, which complains on the console in a container.
  link <- Sys.readlink("/etc/localtime")
  linked <- !nzchar(Sys.getenv("TZ")) && grepl("/zoneinfo/", link, fixed = TRUE)
  zone <- if (linked) sub(".*/zoneinfo/", "", link) else Sys.timezone()
  if (is.na(zone)) "UTC" else zone
}

encode_frame <- function(x, where, callbacks) {
  columns <- as.list(x)
  nested <- function(column) (is.list(column) && !is_dates(column)) || NCOL(column) != 1
  if (any(vapply(columns, nested, NA))) {
    refuse(sprintf("%s has a column that is a list or a matrix. Give each column plain values.", where))
  }
  columns <- lapply(columns, function(column) if (inherits(column, c("zoo", "ts"))) c(unclass(column)) else column)
  rows <- attr(x, "row.names", exact = TRUE)
  list(
    type = "frame",
    columns = encode(columns, where, callbacks),
    index = if (is.character(rows)) encode(rows, where, callbacks)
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

series_times <- function(x) {
  if (inherits(x, "zoo")) zoo::index(x) else ts_times(x)
}

# Rounded, since two series compute the same time with different last digits.
ts_times <- function(x) {
  round(as.vector(stats::time(x)), 8)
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
    as.character(unlist(node[["data"]]))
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

decode_dates <- function(node) {
  seconds <- readBin(node[["data"]], "double", n = length(node[["data"]]) / 8)
  if (is.null(node[["zone"]])) .Date(seconds / 86400) else .POSIXct(seconds, node[["zone"]])
}

decode_frame <- function(node) {
  frame <- list2DF(decode(node[["columns"]]))
  rownames(frame) <- decode(node[["index"]])
  frame
}
