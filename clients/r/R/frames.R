# Writing a data frame in the form that internal/data/formats/frame.go reads.

# Columns that the model's text cannot mean keep their names and places, but their values stay off the disk.
write_frame <- function(frame, path, model, text_levels) {
  columns <- unname(as.list(frame))
  columns[!may_mean(model, names(frame))] <- list(rep(NA, nrow(frame)))
  describe <- function(name, column) {
    levels <- if (is.character(column)) text_levels(name) else levels(column)
    list(name = jsonlite::unbox(as_utf8(name)), levels = as_utf8(as.character(levels)))
  }
  head <- jsonlite::toJSON(list(rows = jsonlite::unbox(nrow(frame)), columns = unname(Map(describe, names(frame), columns))))
  rows <- do.call(paste, c(lapply(columns, cells, nrow(frame)), sep = ","))
  file <- file(path, "wb")
  on.exit(close(file))
  writeLines(c(paste("# peeropt frame", head), rows), file, useBytes = TRUE)
}

may_mean <- function(model, names) {
  has_dot <- grepl("(?<![\\w.])\\.(?![\\w.])", model, perl = TRUE)
  may_be_escaped <- !grepl("^[\\w.]+$", names, perl = TRUE, useBytes = TRUE)
  has_number <- vapply(sprintf("=%d( |$)", seq_along(names)), grepl, NA, model) # as in --cluster=3
  has_dot | has_number | may_be_escaped | vapply(tolower(names), grepl, NA, tolower(model), fixed = TRUE)
}

cells <- function(column, rows) {
  if (inherits(column, c("POSIXt", "Date"))) column <- as.POSIXct(column)
  # difftime() chooses its unit by the values, so sites would differ.
  if (inherits(column, "difftime")) column <- as.double(column, units = "days")
  if (!is.atomic(column) || length(column) != rows || is.complex(column) || is.raw(column)) {
    return(rep("?", rows))
  }
  text <- if (is.factor(column) || is.character(column) || is.logical(column)) {
    quoted(paste0("'", as_utf8(as.character(column)), recycle0 = TRUE))
  } else if (inherits(column, "POSIXct")) {
    format(column, "%Y-%m-%dT%H:%M:%OS6Z", tz = "UTC")
  } else {
    sprintf("%.17g", as.double(column))
  }
  replace(text, is.na(column), "NA")
}

# In the C locale, enc2utf8 would spell text that is UTF-8 already as <c3><bc>.
as_utf8 <- function(text) {
  unmarked <- Encoding(text) == "unknown" & validUTF8(text)
  if (any(unmarked)) Encoding(text)[unmarked] <- "UTF-8"
  enc2utf8(text)
}
