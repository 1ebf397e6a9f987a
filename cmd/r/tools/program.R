# Puts the program into the package as it is installed. It is that of MCELAB_PROGRAM, or else it is built with Go:
# from the source that make dist packed beside this file, or from the repository that this folder is in.

give_up <- function(...) {
  message("mcelab: ", ...)
  quit(status = 1L)
}

find_source <- function() {
  if (file.exists("tools/source.tar.gz")) {
    folder <- tempfile()
    utils::untar("tools/source.tar.gz", exdir = folder)
    return(folder)
  }
  if (!file.exists("../mcelab/main.go")) {
    give_up(
      "this copy of the package lacks the program's source; run R CMD INSTALL cmd/r in the repository, ",
      "give build = FALSE to remotes, or install the package that make dist builds"
    )
  }
  "../.."
}

build <- function(program) {
  if (!nzchar(Sys.which("go"))) {
    give_up(
      "the program is built with Go 1.26 or later, and go is not on the PATH; ",
      "install Go, or set MCELAB_PROGRAM to the path of a program that make dist has built"
    )
  }
  setwd(find_source())
  Sys.setenv(CGO_ENABLED = "0")
  Sys.unsetenv(c("GOOS", "GOARCH"))
  if (system2("go", shQuote(c("build", "-trimpath", "-ldflags=-s -w", "-o", program, "./cmd/mcelab"))) != 0L) {
    give_up("Go could not build the program, for the reason above; it needs Go 1.26 or later, and its modules")
  }
}

program <- file.path(Sys.getenv("R_PACKAGE_DIR"), "bin", if (.Platform$OS.type == "windows") "mcelab.exe" else "mcelab")
dir.create(dirname(program), recursive = TRUE, showWarnings = FALSE)
built <- Sys.getenv("MCELAB_PROGRAM")
if (!nzchar(built)) {
  build(program)
} else if (!file.copy(built, program, overwrite = TRUE) || system2(program, c("__events", "version")) != 0L) {
  give_up("MCELAB_PROGRAM is ", built, ", which does not run here; give the whole path of this version's program")
}
