# Copies functions with the variables that they use, and says when two such copies are the same.
#
# Each environment gets a twin that holds only what is used. So has the global one, which keeps a variable of the
# user's that is called test, statistic or world apart from the script's function of that name.

source_attributes <- c("srcref", "srcfile", "wholeSrcref")

# Every process has these environments, so they are passed by name.
is_shared <- function(env) {
  isNamespace(env) || identical(env, baseenv()) || identical(env, emptyenv()) ||
    startsWith(environmentName(env), "package:")
}

position_of <- function(env, all) Position(function(other) identical(other, env), all, nomatch = 0L)

# Returns the globals of a script, the attached packages that they use, and those with methods for their classes.
copy_functions <- function(functions) {
  state <- list2env(list(originals = list(), twins = list(), packages = character(), classes = character()))
  # Dispatch finds a method by its class, so no code need name it.
  globals <- lapply(c(global_methods(), functions), copy_value, state)
  has_methods <- function(package) any(getNamespaceInfo(package, "S3methods")[, 2L] %in% state$classes)
  namespaces <- Filter(has_methods, setdiff(loadedNamespaces(), "base"))
  list(
    globals = globals, packages = sort(state$packages, method = "radix"), namespaces = namespaces,
    options = options("contrasts", "na.action") # these change a model's numbers
  )
}

global_methods <- function() {
  is_method <- function(name) {
    is.function(globalenv()[[name]]) &&
      isTRUE(tryCatch(suppressWarnings(utils::isS3method(name, envir = globalenv())), error = function(e) FALSE))
  }
  mget(sort(Filter(is_method, ls(globalenv(), pattern = "[.]")), method = "radix"), globalenv())
}

twin_of <- function(env, state) {
  if (is_shared(env)) {
    return(env)
  }
  known <- position_of(env, state$originals)
  if (known > 0L) {
    return(state$twins[[known]])
  }
  twin <- new.env(parent = if (identical(env, globalenv())) env else twin_of(parent.env(env), state))
  state$originals <- c(state$originals, env)
  state$twins <- c(state$twins, twin)
  copy_attributes(twin, env, state)
}

copy_attributes <- function(copy, original, state) {
  state$classes <- union(state$classes, oldClass(original))
  for (name in setdiff(names(attributes(original)), source_attributes)) {
    part <- attr(original, name, exact = TRUE)
    if (name == ".Environment") {
      attr(copy, name) <- twin_of(part, state)
    } else if (is.recursive(part) || typeof(original) == "environment") {
      attr(copy, name) <- copy_value(part, state)
    }
  }
  copy
}

is_plain <- function(x) is.atomic(x) && is.null(attributes(x))

copy_value <- function(x, state) {
  if (is_plain(x)) {
    return(x)
  }
  if (typeof(x) == "environment") {
    if (!identical(x, globalenv())) copy_variables(x, state)
    return(twin_of(x, state))
  }
  copy <- switch(typeof(x),
    closure = copy_closure(x, state),
    list = copy_list(x, state),
    language = copy_formula(x, state),
    x
  )
  copy_attributes(copy, x, state)
}

copy_list <- function(x, state) {
  copy <- unclass(x)
  copy[] <- lapply(copy, copy_value, state)
  oldClass(copy) <- oldClass(x)
  copy
}

# A formula's environment is one of its attributes, and is copied with them.
copy_formula <- function(x, state) {
  if (is.environment(environment(x))) for (name in all.names(x, unique = TRUE)) copy_name(name, environment(x), state)
  x
}

copy_closure <- function(f, state) {
  env <- environment(f)
  if (is_shared(env)) {
    return(f)
  }
  # A package may read more of a closure that it made than the closure itself does, as quantile does of an ecdf.
  if (isNamespace(parent.env(env))) copy_variables(env, state)
  used <- globals::findGlobals(f, envir = env, method = c("ordered", "dfs"), dotdotdot = "return")
  # do.call and sapply take a function's name as text.
  quoted <- Filter(function(name) exists(name, env, mode = "function"), short_strings(body(f)))
  for (name in union(sub("^[.][.][0-9]+$", "...", used), quoted)) copy_name(name, env, state)
  environment(f) <- twin_of(env, state)
  attr(f, "srcref") <- NULL
  f
}

short_strings <- function(code) {
  if (is.character(code)) {
    return(code[!is.na(code) & nchar(code, "bytes") %in% 1:100])
  }
  if (is.call(code)) unlist(lapply(Filter(Negate(is.symbol), as.list(code)), short_strings))
}

copy_variables <- function(env, state) {
  if (!is_shared(env)) for (name in names(env)) copy_variable(name, env, env, state)
}

# Copies what a name stands for. A call passes over variables that are no functions, so the search goes on to one.
copy_name <- function(name, env, state) {
  holder <- env
  while (!identical(env, emptyenv())) {
    if (exists(name, env, inherits = FALSE)) {
      if (is_shared(env)) {
        place <- environmentName(env)
        if (startsWith(place, "package:")) state$packages <- union(state$packages, substring(place, 9L))
        break
      }
      if (copy_variable(name, env, holder, state)) break
    }
    env <- parent.env(env)
    # What attach has put on the search path goes among the globals.
    if (!identical(holder, globalenv())) holder <- env
  }
}

# Copies one variable to the twin of its holder, and reports whether it is a function.
copy_variable <- function(name, env, holder, state) {
  twin <- twin_of(holder, state)
  if (exists(name, twin, inherits = FALSE)) {
    return(exists(name, twin, mode = "function", inherits = FALSE))
  }
  if (bindingIsActive(name, env)) {
    assign(name, NULL, twin)
    getter <- copy_value(activeBindingFunction(name, env), state)
    rm(list = name, envir = twin)
    makeActiveBinding(name, getter, twin)
    return(TRUE)
  }
  # This stands in while the value is copied, which may lead back here. It stays if an argument has no value.
  assign(name, NULL, twin)
  value <- tryCatch(
    list(if (name == "...") eval(quote(list(...)), env) else get(name, env, inherits = FALSE)),
    error = identity
  )
  if (inherits(value, "error")) {
    assign(name, formals(function(lacking) NULL)[["lacking"]], twin)
    return(TRUE)
  }
  copy <- copy_value(value[[1L]], state)
  if (name == "...") {
    frame <- do.call(local(function(...) environment(), baseenv()), copy, quote = TRUE, envir = baseenv())
    eval(quote(list(...)), frame)
    assign(name, mget(name, frame)[[1L]], twin)
  } else {
    assign(name, copy, twin)
  }
  is.function(copy)
}

# Returns plain lists in the place of code and environments. Comments, spacing and byte code leave no trace in them.
outline <- function(x, state) {
  if (is_plain(x)) {
    return(list(if (is.character(x)) enc2utf8(x) else x))
  }
  if (typeof(x) == "environment") {
    return(outline_environment(x, state))
  }
  content <- switch(typeof(x),
    symbol = as.character(x),
    builtin = ,
    special = deparse(x),
    closure = outline(list(formals(x), body(x), environment(x)), state),
    language = ,
    pairlist = ,
    expression = ,
    list = lapply(without_source(as.list(unclass(x))), outline, state),
    if (is.atomic(x)) outline(`attributes<-`(x, NULL), state)
  )
  labels <- sort(setdiff(as.character(names(attributes(x))), source_attributes), method = "radix")
  list(typeof(x), content, if (length(labels) > 0L) lapply(attributes(x)[labels], outline, state))
}

# The call that makes a function has that function's text as its fourth part, if R keeps the source.
without_source <- function(parts) {
  if (length(parts) == 4L && identical(parts[[1L]], as.name("function"))) parts[1:3] else parts
}

outline_environment <- function(env, state) {
  if (is_shared(env) || identical(env, globalenv())) {
    return(environmentName(env))
  }
  known <- position_of(env, state$seen)
  if (known > 0L) {
    return(known)
  }
  state$seen <- c(state$seen, env)
  read <- function(name) if (bindingIsActive(name, env)) activeBindingFunction(name, env) else env[[name]]
  values <- sapply(sort(setdiff(names(env), "..."), method = "radix"), read, simplify = FALSE)
  if (exists("...", env, inherits = FALSE)) values <- c(values, list(eval(quote(list(...)), env)))
  list(outline(values, state), outline(attributes(env), state), outline(parent.env(env), state))
}

# Version 2 of R's format writes a sequence like 1:10 in full. Its first 14 bytes give the version of R.
fingerprint <- function(x) {
  path <- tempfile()
  on.exit(unlink(path))
  writeBin(serialize(outline(x, list2env(list(seen = list()))), NULL, version = 2L)[-(1:14)], path)
  unname(tools::md5sum(path))
}
