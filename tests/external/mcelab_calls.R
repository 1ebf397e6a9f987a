# Finds a script's functions for the runner, and turns the results of statistics and worlds into replies.

# The protocol numbers the functions in this order.
function_names <- c("test", "statistic", "world")
world_parts <- c("obs", "ens", "baseline", "consistent", "lead", "columns", "truth")
archive_file <- Sys.getenv("MCELAB_ARCHIVE")

refuse <- function(...) stop(..., call. = FALSE)

# In the C locale R cannot parse a name with an accent, and spells out its bytes in a string.
read_text_as_utf8 <- function() {
  for (locale in c("C.UTF-8", "en_US.UTF-8", "UTF-8")) {
    if (Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX")) suppressWarnings(Sys.setlocale("LC_CTYPE", locale))
  }
}

# After closeAllConnections(), a connection's number may stand for none, or for one that the script opened.
is_still_open <- function(connection) {
  number <- as.integer(connection)
  any(getAllConnections() == number) && identical(attr(getConnection(number), "conn_id"), attr(connection, "conn_id"))
}

# A test may come from an attached package. Packages have other uses for the names statistic and world.
find_functions <- function() {
  look_up <- function(name) get0(name, globalenv(), mode = "function", inherits = name == "test")
  functions <- Filter(Negate(is.null), sapply(function_names, look_up, simplify = FALSE))
  if (length(functions) == 0L) {
    refuse("it defines no test, statistic or world; write test <- function(obs, ens, stratum) ...")
  }
  functions
}

# The first reply names each function with the parameters that --param may set.
offer <- function(functions) {
  describe <- function(name) {
    arguments <- names(formals(functions[[name]]))
    positional <- min(if (name == "world") 2L else 3L, match("...", arguments), na.rm = TRUE)
    named <- grep("^[[:alpha:]][[:alnum:]_.]*$", arguments[-seq_len(positional)], value = TRUE)
    paste0(name, "(", paste(named, collapse = ","), ")")
  }
  paste("ready 2", paste(vapply(names(functions), describe, ""), collapse = " "))
}

parse_value <- function(text) {
  if (text %in% c("true", "false")) {
    text == "true"
  } else if (grepl("^-?[0-9]+([.][0-9]+)?(e-?[0-9]+)?$", text)) {
    as.double(text)
  } else {
    text
  }
}

parse_params <- function(bytes) {
  text <- rawToChar(bytes)
  Encoding(text) <- "UTF-8"
  pairs <- matrix(strsplit(text, "[,=]")[[1L]], 2L)
  structure(lapply(pairs[2L, ], parse_value), names = pairs[1L, ])
}

# The call has names in place of the arrays, which a warning would otherwise print in full.
call_with <- function(name, obs, ens, stratum, further, functions) {
  values <- list(obs = obs, ens = ens, stratum = stratum, baseline = further[["baseline"]])
  if (!is.null(values$baseline)) further$baseline <- quote(baseline)
  caller <- list2env(c(values, functions[name]), parent = globalenv())
  do.call(name, c(alist(obs, ens, stratum), further), envir = caller)
}

as_numbers <- function(x, what) {
  if (is.data.frame(x)) x <- as.matrix(x)
  if (!is.numeric(x) && !is.logical(x)) {
    refuse(what, " holds ", if (is.factor(x)) "factor" else typeof(x), " values; give numbers")
  }
  x
}

one_number <- function(x, what) {
  if (length(x) != 1L) refuse(what, " has ", length(x), " values; give one number, or several by name")
  if (is.na(as_numbers(x, what))) "NaN" else sprintf("%.17g", as.double(x))
}

# Returns a list whose names have no spaces.
by_name <- function(x, what) {
  labels <- gsub("[[:space:]=]+", "-", enc2utf8(as.character(names(x))))
  if (length(labels) != length(x) || anyNA(labels) || any(labels == "") || anyDuplicated(labels)) {
    refuse(what, " has values without names of their own; name each, like list(a = x, b = y)")
  }
  structure(as.list(x), names = labels)
}

named_numbers <- function(x, what, prefix = "") {
  values <- by_name(x, what)
  describe <- function(name) paste0(prefix, name, "=", one_number(values[[name]], paste(name, "in", what)))
  vapply(names(values), describe, "")
}

answer_statistic <- function(x) {
  if (length(x) <= 1L && !any(nzchar(names(x)))) {
    paste("value", one_number(unlist(x), "its result"))
  } else {
    paste(c("value", named_numbers(x, "its result")), collapse = " ")
  }
}

describe_facts <- function(parts) {
  consistent <- parts[["consistent"]]
  if (!is.null(consistent) && !isTRUE(consistent) && !isFALSE(consistent)) {
    refuse("its consistent is neither TRUE nor FALSE; give one, or leave it out")
  }
  c(
    if (!is.null(consistent)) paste0("consistent=", if (consistent) "true" else "false"),
    if (!is.null(parts[["lead"]])) paste0("lead=", one_number(parts[["lead"]], "its lead")),
    if (!is.null(parts[["truth"]])) named_numbers(parts[["truth"]], "its truth", "truth:")
  )
}

# Writes the arrays to their file, and returns the reply that describes them. mcelab checks the shapes.
answer_world <- function(parts) {
  if (!is.list(parts) || is.null(parts[["obs"]]) || is.null(parts[["ens"]])) {
    refuse("it did not return both obs and ens; return list(obs = ..., ens = ...)")
  }
  unknown <- names(parts)[!names(parts) %in% world_parts | duplicated(names(parts))]
  if (length(unknown) > 0L) {
    refuse("it returned '", unknown[1L], "', which mcelab does not read; return only ", toString(world_parts), ", once")
  }
  arrays <- list(obs = as_numbers(parts[["obs"]], "its obs"), ens = as_numbers(parts[["ens"]], "its ens"))
  if (!is.null(parts[["baseline"]])) arrays$baseline <- as_numbers(parts[["baseline"]], "its baseline")
  columns <- if (!is.null(parts[["columns"]])) by_name(parts[["columns"]], "its list of columns")
  for (name in names(columns)) {
    arrays[[paste0("column:", name)]] <- as_numbers(columns[[name]], paste("its column", name))
  }
  shape <- function(x) paste(if (is.null(dim(x))) length(x) else dim(x), collapse = "x")
  words <- c("archive", paste0(names(arrays), "=", vapply(arrays, shape, "")), describe_facts(parts))
  connection <- file(archive_file, "wb")
  on.exit(close(connection))
  for (values in arrays) writeBin(as.double(values), connection, endian = "little")
  paste(words, collapse = " ")
}
