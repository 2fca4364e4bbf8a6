# The rows that a model, a target or a pipeline gets, cut from the caller's own container.

# Python has read the table: `assets` are its columns of returns, and `dates` came from another column.
set_layout <- function(callbacks, assets, dates) {
  x <- callbacks[["returns"]]
  callbacks[["assets"]] <- assets
  if (is.data.frame(x)) {
    dates <- Find(is_dates, x) %||% dates
    callbacks[["row_names"]] <- if (!is.null(dates)) make.unique(format(dates))
  }
  NULL
}

# The matrices of a realized_series(), as Python has read them: K x K x T, with the assets and dates as names.
set_series <- function(callbacks, matrices) {
  callbacks[["returns"]] <- matrices
  NULL
}

# A model gets only the assets' columns, so that cor(history) works. With `filled`, gaps are zero returns.
history_of <- function(callbacks, rows, columns = NULL, filled = FALSE) {
  x <- callbacks[["returns"]]
  if (length(dim(x)) == 3) {
    return(x[, , rows, drop = FALSE])
  }
  assets <- callbacks[["assets"]]
  part <- x[rows, if (is.null(columns)) assets else assets[columns], drop = FALSE]
  if (filled && anyNA(part)) {
    if (is.data.frame(part)) {
      part[] <- lapply(part, function(column) replace(column, is.na(column), 0))
    } else {
      part[is.na(part)] <- 0
    }
  }
  restored(part, x, rows, callbacks[["row_names"]])
}

# A pipeline gets the first rows with new `values`, and expects every column back.
refilled <- function(callbacks, values) {
  x <- callbacks[["returns"]]
  rows <- seq_len(nrow(values))
  part <- x[rows, , drop = FALSE]
  if (is.data.frame(x)) {
    part[callbacks[["assets"]]] <- as.data.frame(values)
  } else {
    part[, callbacks[["assets"]]] <- values
  }
  restored(part, x, rows, NULL)
}

# Gives `part` what subsetting `x` has lost. attr() keeps the class of a tibble, for which rownames() warns.
restored <- function(part, x, rows, row_names) {
  if (!is.null(row_names)) {
    attr(part, "row.names") <- row_names[rows] # nolint: object_name_linter.
  }
  if (inherits(x, "ts")) {
    stats::ts(part, start = stats::time(x)[rows[1]], frequency = stats::frequency(x))
  } else if (inherits(x, "data.table") && requireNamespace("data.table", quietly = TRUE)) {
    data.table::setalloccol(part)
  } else {
    part
  }
}
