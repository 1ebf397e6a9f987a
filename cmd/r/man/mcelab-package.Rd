\name{mcelab-package}
\alias{mcelab}
\alias{mcelab-package}
\title{A Monte Carlo lab for ensemble forecast verification}
\description{
  Each command of the program mcelab is a function, whose arguments are its flags. \code{\link{calibrate}} measures the
  size and power of tests, \code{\link{estimate}} the sampling distributions of statistics, and \code{\link{plan}} the
  length of archive that a test needs. \code{\link{check}} tests and scores your own forecasts.

  A study writes a folder under \file{mcelab-out}, and returns a \link[=load_result]{result}. After an interrupt, the
  same call goes on from what is saved.
}
\section{Your own functions}{
  \code{world}, \code{tests} and \code{statistics} take functions beside the names in the \code{\link{catalogue}}:
  \describe{
    \item{\code{function(n, k)}}{A world. It returns a list with \code{obs}, the n verifications, and \code{ens}, the
      n by k members. Add \code{consistent = TRUE} if the null hypothesis holds.}
    \item{\code{function(obs, ens, stratum)}}{A test, which returns p-values, or a statistic, which returns numbers.
      Several values need names.}
  }
  They run in new processes of this R, with its attached packages and a copy of each variable that their code names.
  Random numbers are seeded before each call. An edited function, or a new value of such a variable, is a new study.
}
\section{Conditions}{
  Notes are messages, and warnings have the class \code{mcelab_warning}. Errors have the class \code{mcelab_error}, and
  also \code{mcelab_refusal} if the call or its input is wrong. \code{options(mcelab.progress = FALSE)} hides progress.
}
\examples{
before <- setwd(tempdir())
mytest <- function(obs, ens, stratum) t.test(obs - rowMeans(ens))$p.value
r <- calibrate(tests = list(mytest, "pearson"), flaw = c("none", "bias:0.2"), cases = 100, replicates = 100)
r$rates[c("flaw", "test", "rate")]

archive <- as_arrays(generate(flaw = "spread:0.7", cases = 500))
check(archive$ens, obs = archive$obs)
setwd(before)
}
