# Turns the command's CSV and JSON into data frames with real dates.

date_columns <- c("date", "date_start", "date_end", "round", "reference_date", "target_end_date")

# A location such as 01 or NA is a name, and neither a number nor missing.
name_columns <- c("location", "target", "scenario", "variable", "model")

# Without `has_names`, the columns are the model's own, and may be called anything.
from_csv <- function(path, has_names = TRUE) {
  frame <- utils::read.csv(path, check.names = FALSE, colClasses = "character", na.strings = "", encoding = "UTF-8")
  others <- !(has_names & names(frame) %in% name_columns)
  frame[others] <- lapply(frame[others], utils::type.convert, as.is = TRUE)
  with_dates(frame)
}

# One list of a document as a frame, with the rest in its attribute "details".
from_json <- function(text, table) {
  document <- jsonlite::fromJSON(text)
  structure(with_dates(as.data.frame(document[[table]])), details = document[names(document) != table])
}

with_dates <- function(frame) {
  dated <- names(frame) %in% date_columns & !vapply(frame, is.numeric, TRUE)
  frame[dated] <- lapply(frame[dated], as_dates)
  frame
}

as_dates <- function(text) {
  text <- sub("T", " ", as.character(text), fixed = TRUE)
  if (!any(grepl(" ", text, fixed = TRUE))) {
    return(as.Date(text))
  }
  # Midnight is written without its time, and a whole minute without its seconds.
  full <- "0000-00-00 00:00:00"
  as.POSIXct(paste0(text, substring(full, nchar(text) + 1)), format = "%Y-%m-%d %H:%M:%OS", tz = "UTC")
}
