\name{catalogue}
\alias{catalogue}
\alias{mcelab_program}
\alias{mcelab_version}
\title{The program's names, version and path}
\description{Explains the built-in worlds, tests and the like, and says which program the package runs.}
\usage{
catalogue(kind = NULL)
mcelab_version()
mcelab_program()
}
\arguments{\item{kind}{One of worlds, families, flaws, criteria, tests and statistics. By default it is all of them.}}
\value{
  \code{catalogue} returns a data frame with the columns \code{kind}, \code{name}, \code{usage}, \code{help} and
  \code{source}. \code{mcelab_version} returns the versions of the program, its tables and its random streams, to be
  quoted with results. \code{mcelab_program} returns the program's path.
}
\examples{catalogue("flaws")$usage}
