\name{swap}
\alias{swap}
\title{A test of consistency from your own statistic}
\description{
  Makes a two-sided test that sets a statistic of the archive among its values in archives where the verification has
  been swapped with members.
}
\usage{swap(statistic, name = NULL)}
\arguments{
  \item{statistic}{A \code{function(obs, ens, stratum)} that returns a number, or several by name.}
  \item{name}{The test is called \code{swap:NAME}. By default the name is that of the function's variable.}
}
\value{A test, to be given among the \code{tests} of a study.}
