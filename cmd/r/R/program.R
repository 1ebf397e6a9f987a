# Runs the program, and turns its events into messages, progress, warnings and errors.

wrong_call <- 2L
# An interrupted run gets this many milliseconds to save its work.
patience <- 30000L

fail <- function(..., class = NULL) stop(errorCondition(paste0(...), class = c(class, "mcelab_error")))

refuse <- function(...) fail(..., class = "mcelab_refusal")

mcelab_program <- function() {
  path <- system.file("bin", if (.Platform$OS.type == "windows") "mcelab.exe" else "mcelab", package = "mcelab")
  if (!nzchar(path)) fail("the program mcelab was not installed with this package; install the package again")
  path
}

# Returns a function that rewrites one line of the console, and clears it when it is given "".
progress_line <- function(quiet) {
  width <- 0L
  shown <- !quiet && isTRUE(getOption("mcelab.progress", interactive() || isatty(stderr())))
  function(text) {
    if (shown && (nzchar(text) || width > 0L)) {
      cat("\r", formatC(text, width = -width), if (!nzchar(text)) "\r", sep = "", file = stderr())
      utils::flush.console()
      width <<- nchar(text)
    }
  }
}

# The program stops, and saves its work, when its standard input is closed. If that takes long, or is itself
# interrupted, it is killed.
end_process <- function(process) {
  on.exit(process$kill())
  close(process$get_input_connection())
  process$wait(patience)
}

# Shows the notes and the progress as they come, and returns the texts of the other events by kind.
listen <- function(process, quiet) {
  progress <- progress_line(quiet)
  on.exit(progress(""))
  tell <- if (quiet) identity else message
  events <- list()
  while (process$is_incomplete_error()) {
    process$poll_io(200L)
    for (line in process$read_error_lines()) {
      kind <- sub(" .*", "", line)
      text <- substring(line, nchar(kind) + 2L)
      progress(if (kind == "progress") text else "")
      switch(kind,
        progress = NULL,
        message = tell(text),
        warning = ,
        folder = ,
        table = ,
        error = events[[kind]] <- c(events[[kind]], text),
        events[["error"]] <- c(events[["error"]], line)
      )
    }
  }
  events
}

# Runs one command to its end. It returns the lines that it printed, and the folder and names of any tables.
execute <- function(words, quiet = FALSE) {
  printed <- tempfile()
  on.exit(unlink(printed))
  process <- processx::process$new(
    mcelab_program(), c("__events", words),
    stdin = "|", stdout = printed, stderr = "|", encoding = "UTF-8", windows_hide_window = TRUE
  )
  events <- tryCatch(listen(process, quiet), finally = end_process(process))
  for (text in events[["warning"]]) warning(warningCondition(text, class = "mcelab_warning"))
  status <- process$get_exit_status()
  if (status != 0L) {
    unexplained <- paste0("mcelab was ended with status ", status, "; the same call goes on from what is saved")
    cause <- if (is.null(events[["error"]])) unexplained else paste(events[["error"]], collapse = "\n")
    if (status == wrong_call) refuse(cause) else fail(cause)
  }
  list(text = readLines(printed, encoding = "UTF-8"), folder = events[["folder"]], tables = events[["table"]])
}
