# Turns the call of a function into a command line, and its outcome into a result.

# The argument that each command takes without a flag.
operand_names <- c(
  check = "data", run = "study", submit = "study", status = "folder", merge = "folder", report = "folder"
)

# Returns the arguments that a command's function was given, from its frame.
given_in <- function(frame, command) {
  if (eval(quote(...length()), frame) > 0L) {
    stray <- c(eval(quote(...names()), frame), "")[1L]
    if (is.na(stray) || !nzchar(stray)) refuse(command, " has a value without a name; name its argument")
    near <- ls(frame)[utils::adist(stray, ls(frame)) <= 2L | startsWith(ls(frame), stray)]
    refuse(command, " has no argument ", stray, if (length(near) > 0L) paste0("; did you mean ", near[1L], "?"))
  }
  lacking <- vapply(ls(frame), function(name) eval(call("missing", as.name(name)), frame), NA)
  Filter(Negate(is.null), mget(ls(frame)[!lacking], frame))
}

execute_command <- function(command, given, frame, call) {
  if (exists("rscript", frame, inherits = FALSE) && is.null(given[["rscript"]])) {
    given[["rscript"]] <- file.path(R.home("bin"), "Rscript")
  }
  if (inherits(given[["folder"]], "mcelab_result")) given[["folder"]] <- result_folder(given[["folder"]])
  operand <- unname(operand_names[command])
  if (!is.na(operand) && is.null(given[[operand]])) refuse(command, " needs its ", operand, "; give that first")
  if (command == "check") given <- replace_data(given)
  given <- replace_functions(given, call)
  flags <- given[setdiff(names(given), c(operand, "sbatch", "quiet"))]
  line <- c(
    command,
    if (!is.na(operand)) operands(operand, given[[operand]]),
    unlist(Map(flag, names(flags), flags), use.names = FALSE),
    if (!is.null(given[["sbatch"]])) c("--", words("sbatch", given[["sbatch"]]))
  )
  execute(line, isTRUE(given[["quiet"]]))
}

call_command <- function(command, frame, call) {
  new_result(execute_command(command, given_in(frame, command), frame, call))
}

draw <- function(frame, call) {
  given <- given_in(frame, "generate")
  if (is.null(given[["file"]])) {
    given[["file"]] <- tempfile(fileext = ".parquet")
    on.exit(unlink(given[["file"]]))
  }
  path <- one_word("file", given[["file"]])
  if (path == "-") refuse("file is no file's name; end it in .csv or .parquet")
  execute_command("generate", given, frame, call)
  if (grepl("[.]csv$", tolower(path))) {
    utils::read.csv(path, colClasses = "numeric", check.names = FALSE)
  } else {
    read_table(path)
  }
}

# This package's simulate hides that of package stats, and so passes on a call that begins with a fitted model.
is_for_stats <- function(...) {
  arguments <- list(...)
  model <- arguments[labels_of(arguments) %in% c("", "object")]
  length(model) > 0L && is.object(model[[1L]])
}

catalogue <- function(kind = NULL) {
  listing <- execute(c("list", "--format=csv", if (!is.null(kind)) operands("kind", kind)))$text
  utils::read.csv(text = listing, colClasses = "character", na.strings = "", encoding = "UTF-8")
}

mcelab_version <- function() execute("version")$text
