# Converts archives between data frames, arrays and the files that the program reads.

# The arguments that name the members of further forecasts of the same cases.
companions <- c("earlier", "baseline")

# Puts files in the place of the data among the arguments of a check.
replace_data <- function(given) {
  if (inherits(given[["data"]], "list")) given <- spread_list(given)
  data <- given[["data"]]
  obs <- given[["obs"]]
  if (!is.data.frame(data) && (!is.character(data) || is.array(data))) {
    given <- replace_arrays(given)
  } else if (is.data.frame(obs)) {
    if (!is.null(given[["obs_file"]])) refuse("obs and obs_file both hold observations; give them once")
    given[["obs_file"]] <- obs
    given[["obs"]] <- NULL
  } else if (is.numeric(obs)) {
    given[["data"]] <- with_observations(data, obs)
    given[["obs"]] <- "obs"
  }
  for (name in c("data", "obs_file")) {
    if (is.data.frame(given[[name]])) given[[name]] <- write_frame(name, given[[name]])
  }
  given
}

spread_list <- function(given) {
  arrays <- given[["data"]]
  if (!all(c("obs", "ens") %in% names(arrays)) || !is.null(given[["obs"]])) {
    refuse("a list needs the arrays obs and ens, and no further obs; or else give a data frame or a vector of files")
  }
  given[c("data", "obs")] <- arrays[c("ens", "obs")]
  c(given, arrays[setdiff(intersect(companions, names(arrays)), names(given))])
}

with_observations <- function(frame, obs) {
  if (!is.data.frame(frame) || length(obs) != nrow(frame) || "obs" %in% names(frame)) {
    refuse("obs does not hold the one observation of each row of a data frame; give its column's name")
  }
  frame[["obs"]] <- as.double(obs)
  frame
}

shape_of <- function(x) if (is.null(dim(x))) length(x) else dim(x)

# A field has a row for each case and site, with the sites of a case together.
member_columns <- function(name, ens, prefix, obs) {
  if (!is.numeric(ens)) refuse(name, " is no array of numbers; give one, with NA where a value is missing")
  shape <- shape_of(obs)
  if (!identical(as.integer(shape_of(ens)[-2L]), as.integer(shape)) || length(dim(ens)) < 2L) {
    refuse(
      name, " has the shape ", paste(shape_of(ens), collapse = " x "), " and obs ", paste(shape, collapse = " x "),
      "; give ", name, " as ", paste(append(shape, "members", 1L), collapse = " x ")
    )
  }
  if (length(shape) == 2L) ens <- aperm(ens, c(3L, 1L, 2L))
  members <- matrix(as.double(ens), length(obs))
  stats::setNames(as.data.frame(members), sprintf("%s%d", prefix, seq_len(ncol(members))))
}

# Lays out arrays as generate would, and names the columns in the arguments.
replace_arrays <- function(given) {
  obs <- given[["obs"]]
  if (!is.numeric(obs) || length(dim(obs)) > 2L) {
    refuse("an array of forecasts needs a vector or matrix of observations; call it like check(ens, obs = obs)")
  }
  frame <- data.frame(obs = as.double(t(obs)))
  if (is.matrix(obs)) frame <- cbind(time = c(t(row(obs))), site = c(t(col(obs))), frame)
  frame <- cbind(frame, member_columns("data", given[["data"]], "m", obs))
  for (name in intersect(companions, names(given))) {
    frame <- cbind(frame, member_columns(name, given[[name]], name, obs))
    given[[name]] <- paste0(name, "*")
  }
  if (is.null(given[["ensemble"]])) given[["ensemble"]] <- "m*"
  given[c("data", "obs")] <- list(frame, "obs")
  given
}

# A column that is a matrix becomes a column for each of its own. Row names are left out.
write_frame <- function(name, frame) {
  columns <- lapply(frame, function(x) if (is.matrix(x)) unclass(x) else x)
  nested <- vapply(columns, function(x) is.list(x) && is.null(dim(x)) && !inherits(x, "POSIXlt"), NA)
  if (any(nested)) refuse(name, " has a list in its column ", names(frame)[nested][1L], "; make that a matrix")
  if (nrow(frame) == 0L || ncol(frame) == 0L) refuse(name, " is empty; give a row for each case")
  flat <- do.call(data.frame, c(columns, check.names = FALSE))
  keep(paste0(name, ".parquet"), function(path) {
    tryCatch(nanoparquet::write_parquet(flat, path), error = function(e) {
      refuse(name, " cannot be stored (", conditionMessage(e), "); give columns of numbers, text or dates")
    })
  })
}

as_arrays <- function(archive) {
  if (!is.data.frame(archive) || !all(c("case", "obs", "m1") %in% names(archive))) {
    refuse("this is no archive from generate; give a data frame with the columns case, obs and m1")
  }
  cases <- length(unique(archive[["case"]]))
  sites <- if ("component" %in% names(archive)) length(unique(archive[["component"]]))
  if (prod(cases, sites) != nrow(archive)) {
    refuse("the cases differ in their numbers of rows, and so make no array; use the data frame")
  }
  if (!is.null(sites)) archive <- archive[order(archive[["component"]], archive[["case"]]), ]
  members <- Filter(length, lapply(c(ens = "^m[0-9]+$", baseline = "^baseline[0-9]+$"), grep, names(archive)))
  stack <- function(columns) {
    values <- array(unlist(archive[columns], use.names = FALSE), c(cases, sites, length(columns)))
    if (is.null(sites)) values else aperm(values, c(1L, 3L, 2L))
  }
  rest <- archive[setdiff(names(archive)[-unlist(members)], c("case", "component"))]
  c(lapply(rest, function(x) if (is.null(sites)) x else matrix(x, cases)), lapply(members, stack))
}
