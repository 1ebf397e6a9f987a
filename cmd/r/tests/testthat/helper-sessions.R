in_empty_folder <- function(frame = parent.frame()) {
  dir.create(folder <- tempfile())
  before <- setwd(folder)
  do.call(on.exit, list(bquote(setwd(.(before))), add = TRUE), envir = frame)
}

# Starts another R session on some code, with the package attached.
start_session <- function(code) {
  writeLines(c("suppressMessages(library(mcelab))", code), script <- tempfile())
  libraries <- paste(.libPaths(), collapse = .Platform$path.sep)
  processx::process$new(
    file.path(R.home("bin"), "Rscript"), script,
    stdout = "|", stderr = "|", env = c("current", R_LIBS = libraries, R_TESTS = "")
  )
}

printed_by <- function(code) {
  session <- start_session(code)
  printed <- session$read_all_output_lines()
  session$wait()
  if (session$get_exit_status() != 0L) stop(session$read_all_error())
  printed
}
