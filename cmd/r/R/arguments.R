# Writes R's values as the text of flags.

# Returns the shorter of two spellings that gives the very same number.
spell_number <- function(x) {
  text <- sprintf("%.15g", x)
  ifelse(as.double(text) == x, text, sprintf("%.17g", x))
}

spell <- function(name, value) {
  if (!is.atomic(value) || is.complex(value) || is.raw(value) || inherits(value, "difftime")) {
    refuse(name, " cannot take this ", class(value)[1L], "; give text or numbers")
  }
  if (anyNA(value)) refuse(name, " has a missing value; take it out")
  if (inherits(value, "POSIXt")) {
    format(value, "%Y-%m-%dT%H:%M:%S", tz = "UTC")
  } else if (is.logical(value)) {
    tolower(value)
  } else if (is.numeric(value)) {
    spell_number(as.double(value))
  } else {
    text <- as.character(value)
    ifelse(startsWith(text, "~/"), path.expand(text), text)
  }
}

# Returns the values of one argument. Each named item of a list becomes NAME=VALUES. So does that of a vector where
# names mean something; elsewhere they are left over from a function like quantile.
words <- function(name, value) {
  if (length(value) == 0L) refuse(name, " is empty; give a value, or leave it out")
  if (is.data.frame(value)) refuse(name, " cannot take a data frame; give a list, whose values are all combined")
  if (!is.list(value) && !name %in% c("param", "truth", "where", "baseline")) {
    return(unname(spell(name, value)))
  }
  if (is.function(value)) spell(name, value)
  labels <- labels_of(value)
  texts <- vapply(seq_along(value), function(i) paste(spell(name, value[[i]]), collapse = ","), "")
  ifelse(nzchar(labels), paste0(labels, "=", texts), texts)
}

labels_of <- function(x) if (is.null(names(x))) character(length(x)) else names(x)

one_word <- function(name, value) {
  if (length(value) != 1L) refuse(name, " has ", length(value), " values; give one")
  words(name, value)
}

# Commas part the values of a grid, and colons the limits of one cut.
flag <- function(name, value) {
  paste0("--", chartr("_", "-", name), "=", paste(words(name, value), collapse = if (name == "cut") ":" else ","))
}

# A file whose name begins with a hyphen must not be taken for a flag.
operands <- function(name, value) sub("^-", "./-", words(name, value))
