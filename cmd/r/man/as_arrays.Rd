\name{as_arrays}
\alias{as_arrays}
\title{A generated archive as arrays}
\description{Converts an archive to the arrays that your own tests get, and that \code{\link{check}} takes.}
\usage{as_arrays(archive)}
\arguments{\item{archive}{The data frame that \code{\link{generate}} returned.}}
\value{
  A list with \code{obs}, a value for each case; \code{ens} and any \code{baseline}, cases by members; and each further
  column under its name. In a field each has a last dimension of sites.
}
\examples{str(as_arrays(generate(cases = 10, members = 3)))}
