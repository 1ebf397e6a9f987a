# Turns the session's functions into scripts that the program runs as worlds, tests and statistics.

# The arguments that take functions, and what a script calls each.
roles <- c(world = "world", tests = "test", statistics = "statistic")
max_bytes <- 2^30

# A study is known by the hash of its script, so a change to this text would keep users' saved work from resuming.
script_lines <- c(
  "# The R package mcelab wrote this script. It loads the functions, and all that they use, from the file beside it.",
  "# Their fingerprint is %s.",
  "local({",
  "  saved <- file(sub(\"R$\", \"rds\", commandArgs(trailingOnly = TRUE)[1L]), \"rb\")",
  "  eval(unserialize(saved))",
  "  list2env(unserialize(saved), globalenv())",
  "  close(saved)",
  "})"
)

swap <- function(statistic, name = NULL) {
  if (!is.function(statistic)) refuse("swap takes a function; name a built-in statistic in text, like \"swap:crps\"")
  if (is.null(name)) name <- usual_name(substitute(statistic), "statistic")
  # It is a function, so that c() leaves it whole.
  structure(function() NULL, statistic = statistic, name = name, class = "mcelab_swap")
}

# A function without a name in its list is called after the variable that holds it.
usual_name <- function(expression, role) {
  if (is.call(expression) && deparse(expression[[1L]])[1L] %in% c("::", "$")) expression <- expression[[3L]]
  plain <- is.name(expression) && is_plain_name(as.character(expression))
  if (plain) as.character(expression) else paste0("my_", role)
}

is_plain_name <- function(name) {
  is.character(name) && length(name) == 1L && grepl("^[[:alnum:]_][[:alnum:]_.-]{0,59}$", name)
}

# Returns a list for each item of an argument: its text, and for a function also its name, role and value.
items_of <- function(value, expression, role) {
  items <- if (is.function(value)) list(value) else as.list(value)
  listed <- is.call(expression) && deparse(expression[[1L]])[1L] %in% c("list", "c")
  expressions <- if (listed) as.list(expression)[-1L] else if (is.function(value)) list(expression)
  if (length(expressions) != length(items)) expressions <- vector("list", length(items))
  describe <- function(item, label, expression) {
    if (!is.function(item)) {
      return(list(text = item))
    }
    if (!inherits(item, "mcelab_swap")) {
      name <- if (nzchar(label)) label else usual_name(expression, role)
      return(list(text = name, name = name, role = role, value = item))
    }
    if (role != "test") refuse("swap makes a test; give it among the tests")
    name <- if (nzchar(label)) label else attr(item, "name")
    list(text = paste0("swap:", name), name = name, role = "statistic", value = attr(item, "statistic"), swapped = TRUE)
  }
  unname(Map(describe, items, labels_of(items), expressions))
}

# Puts names in the place of the functions among some arguments, and adds their scripts to the external ones.
replace_functions <- function(given, call) {
  own <- list()
  for (argument in intersect(names(roles), names(given))) {
    items <- items_of(given[[argument]], call[[argument]], roles[[argument]])
    given[[argument]] <- lapply(items, `[[`, "text")
    own <- c(own, Filter(function(item) !is.null(item$role), items))
  }
  for (item in own) {
    if (!is_plain_name(item$name)) {
      refuse(deparse(item$name)[1L], " cannot name a ", item$role, "; use up to 60 letters, digits, - and _")
    }
  }
  called <- vapply(own, `[[`, "", "name")
  for (name in unique(called)) {
    given[["external"]] <- c(given[["external"]], write_script(name, functions_by_role(name, own[called == name])))
  }
  given
}

functions_by_role <- function(name, items) {
  functions <- list()
  for (item in items) {
    if (!is.null(functions[[item$role]]) && !identical(functions[[item$role]], item$value)) {
      refuse("two functions are both called ", name, "; name each in a list, like list(a = f, b = g)")
    }
    functions[[item$role]] <- item$value
  }
  if (!is.null(functions[["test"]]) && any(vapply(items, function(item) isTRUE(item$swapped), NA))) {
    refuse(name, " is both a test and the statistic of a swap; give swap another name for it")
  }
  functions[intersect(roles, names(functions))]
}

# Returns the code that gives a worker the session's libraries and packages. Only those that the functions are seen
# to use must load.
preparation <- function(copied) {
  attached <- setdiff(rev(.packages()), "mcelab")
  bquote({
    .libPaths(.(.libPaths()))
    for (package in .(attached)) {
      found <- suppressPackageStartupMessages(require(package, character.only = TRUE, quietly = TRUE))
      if (!found && package %in% .(copied$packages)) stop("the package ", package, " is not installed")
    }
    for (package in .(copied$namespaces)) loadNamespace(package)
    options(.(copied$options))
  })
}

write_script <- function(name, functions) {
  copied <- copy_functions(functions)
  digest <- fingerprint(copied[c("globals", "packages", "options")])
  bytes <- serialize(copied$globals, NULL)
  if (length(bytes) > max_bytes) {
    refuse(name, " uses over 1 GiB of data, which each worker would copy; give it only what it needs")
  }
  keep(paste0(name, ".rds"), function(path) writeBin(c(serialize(preparation(copied), NULL), bytes), path), digest)
  text <- sprintf(paste0(script_lines, "\n", collapse = ""), digest)
  keep(paste0(name, ".R"), function(path) writeBin(charToRaw(text), path), digest)
}
