# Dates, times and the index of a time series, as nodes and back. rbridge/_dates.py is the other end.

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
  list(
    type = "dates",
    data = encode_values(as.double(x)),
    zone = if (nzchar(zone)) zone else local_zone(),
    offsets = encode_values(offsets_from_utc(x))
  )
}

# A zone's name is not enough: to R, as to POSIX, "UTC-08:00" lies east of Greenwich, and to pandas west.
offsets_from_utc <- function(x) {
  clock <- as.POSIXlt(x)
  round(86400 * as.double(as.Date(clock)) + 3600 * clock$hour + 60 * clock$min + clock$sec - as.double(x))
}

local_zone <- function() {
  # Sys.timezone() asks systemd first, which complains on the console in a container.
  link <- Sys.readlink("/etc/localtime")
  linked <- !nzchar(Sys.getenv("TZ")) && grepl("/zoneinfo/", link, fixed = TRUE)
  zone <- if (linked) sub(".*/zoneinfo/", "", link) else Sys.timezone()
  if (is.na(zone)) "UTC" else zone
}

decode_dates <- function(node) {
  seconds <- readBin(node[["data"]], "double", n = length(node[["data"]]) / 8)
  seconds[is.nan(seconds)] <- NA
  if (is.null(node[["zone"]])) .Date(seconds / 86400) else .POSIXct(seconds, node[["zone"]])
}

series_times <- function(x) {
  if (inherits(x, "zoo")) zoo::index(x) else ts_times(x)
}

# Rounded, since two series compute the same time with different last digits.
ts_times <- function(x) {
  round(as.vector(stats::time(x)), 8)
}
