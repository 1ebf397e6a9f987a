# The work of `mcelab calibrate --strata median --tests step`, in vectorised R.
# Arguments: members, cases, replicates. Prints the rejections and the seconds, without start-up.
library(matrixStats)
arguments <- as.integer(commandArgs(trailingOnly = TRUE))
members <- arguments[1]
cases <- arguments[2]
ranks <- members + 1
k <- ranks %/% 2
critical <- qchisq(0.95, 2 * (ranks - 2))
set.seed(1, normal.kind = "Kinderman-Ramage") # the fastest of R's own

g <- function(counts) 2 * sum(counts * log(counts / rowMeans(counts)), na.rm = TRUE)

rejects <- function() {
  # Ranks and order do not change with location and scale, so only the median is scaled.
  z <- rnorm(cases * members)
  dim(z) <- c(cases, members)
  rank <- rowCounts(z < rnorm(cases))
  median <- runif(cases, -1, 1) + runif(cases, 1, 2) * rowOrderStats(z, which = k)
  counts <- matrix(tabulate(2L * rank + (median > mean(median)) + 1L, 2 * ranks), 2)
  g(counts[, 1:k]) + g(counts[, -(1:k)]) >= critical
}

seconds <- system.time(rejections <- sum(replicate(arguments[3], rejects())))[["elapsed"]]
cat(rejections, seconds, "\n")
