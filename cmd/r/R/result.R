# A result is a list of its tables. Its text and its folder are attributes.

read_table <- function(path) {
  as.data.frame(nanoparquet::read_parquet(path, options = nanoparquet::parquet_options(class = character())))
}

# The tables are read now, since a later run may add replicates to the folder.
new_result <- function(outcome) {
  folder <- if (!is.null(outcome$folder)) normalizePath(outcome$folder)
  read <- function(name) read_table(file.path(folder, paste0(name, ".parquet")))
  tables <- sapply(outcome$tables, read, simplify = FALSE)
  structure(tables, text = outcome$text, folder = folder, class = "mcelab_result")
}

# A list would give NULL for a table that it lacks, or another table whose name begins alike.
`$.mcelab_result` <- function(x, name) {
  if (!name %in% names(x)) {
    refuse("this result has no table ", name, "; it has ", if (length(x) > 0L) toString(names(x)) else "only text")
  }
  x[[name]]
}

format.mcelab_result <- function(x, ...) attr(x, "text")

print.mcelab_result <- function(x, ...) {
  writeLines(format(x))
  invisible(x)
}

result_folder <- function(result) {
  if (!inherits(result, "mcelab_result")) refuse("this is no result; give what a study or load_result returned")
  attr(result, "folder")
}

load_result <- function(folder) new_result(execute(c("__findings", one_word("folder", folder))))

view_report <- function(result) {
  path <- file.path(result_folder(result), "report.html")
  if (length(path) == 0L || !file.exists(path)) {
    refuse("this result has no report; run the study without no_report, or call report on it")
  }
  viewer <- getOption("viewer")
  if (is.null(viewer)) {
    utils::browseURL(path)
  } else {
    # RStudio's viewer shows only the session's temporary files.
    copy <- tempfile("report", fileext = ".html")
    file.copy(path, copy)
    viewer(copy)
  }
  invisible(path)
}
