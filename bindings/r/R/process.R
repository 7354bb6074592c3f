# Runs the executable, and turns what it says on standard error into R's own errors, warnings and messages.

install_line <- "dotnet pack && dotnet tool install -g Brote.Tool --source artifacts/packages"
bad_input <- 2
seconds_between_progress <- "2"
poll_milliseconds <- 200

# Brote itself gives up this long after a signal, when it has cluster jobs to cancel.
grace_milliseconds <- 35000

fail <- function(text, class = NULL) {
  stop(errorCondition(text, class = c(class, "brote_error")))
}

executable <- function() {
  named <- Sys.getenv("BROTE_EXECUTABLE")
  home <- Sys.getenv("USERPROFILE", Sys.getenv("HOME"))
  candidates <- if (nzchar(named)) named else c("brote", file.path(home, ".dotnet", "tools", "brote"))
  found <- Filter(nzchar, unname(Sys.which(candidates)))
  if (length(found) == 0) {
    fail(paste0(
      "The executable ", candidates[[1]], " was not found. In a clone of Brote, install it with:\n  ", install_line,
      "\nOr set the environment variable BROTE_EXECUTABLE to its path."
    ))
  }
  found[[1]]
}

# Returns what the command printed.
run <- function(words) {
  output <- tempfile()
  progress <- Sys.getenv("BROTE_PROGRESS", seconds_between_progress)
  child <- processx::process$new(
    executable(), enc2utf8(words),
    stdout = output, stderr = "|", env = c("current", BROTE_PROGRESS = progress), encoding = "UTF-8"
  )
  on.exit(stop_child(child))
  on.exit(unlink(output), add = TRUE)
  said <- listen(child)
  child$wait()
  for (caution in said$cautions) {
    warning(warningCondition(caution, class = "brote_warning"))
  }
  status <- child$get_exit_status()
  if (status != 0) {
    text <- if (length(said$error) > 0) said$error else sprintf("brote ended with status %d.", status)
    fail(paste(text, collapse = "\n"), if (status == bad_input) "brote_input_error")
  }
  paste(readLines(output, encoding = "UTF-8", warn = FALSE), collapse = "\n")
}

# Shows progress and notices as they come, and returns the warnings and the lines of the error.
listen <- function(child) {
  said <- list(cautions = character(), error = character())
  while (child$is_incomplete_error()) {
    child$poll_io(poll_milliseconds)
    for (line in child$read_error_lines()) {
      if (length(said$error) > 0 || startsWith(line, "error: ")) {
        said$error <- c(said$error, sub("^error: ", "", line))
      } else if (startsWith(line, "warning: ")) {
        said$cautions <- c(said$cautions, sub("^warning: ", "", line))
      } else {
        message(line)
      }
    }
  }
  said
}

# Lets the command save its work, and shows how to resume it.
stop_child <- function(child) {
  if (!child$is_alive()) {
    return(invisible())
  }
  child$signal(tools::SIGTERM)
  child$wait(grace_milliseconds)
  lines <- child$read_error_lines()
  child$kill()
  for (line in lines) {
    message(line)
  }
}
