# Keeps the session's functions and data as files that the program can read.

# A study names its files, so their paths must be the same in each session. A path is a hash of what the file holds.
inputs <- "mcelab-out/inputs"

# Writes a file whole, by renaming, and returns its path. The digest is by default that of its bytes.
keep <- function(name, write, digest = NULL) {
  unwritable <- function() fail("cannot write to ", file.path(getwd(), inputs), "; work in a folder with room")
  dir.create(inputs, recursive = TRUE, showWarnings = FALSE)
  partial <- tempfile(".", inputs)
  if (!file.create(partial, showWarnings = FALSE)) unwritable()
  on.exit(unlink(partial))
  write(partial)
  folder <- file.path(inputs, substr(if (is.null(digest)) tools::md5sum(partial) else digest, 1L, 16L))
  dir.create(folder, showWarnings = FALSE)
  if (!file.rename(partial, file.path(folder, name))) unwritable()
  file.path(folder, name)
}
