# The benchmark's workloads in vectorised R. The arguments and the output are those of peer.py.
library(matrixStats)
arguments <- commandArgs(trailingOnly = TRUE)
K <- as.integer(arguments[3])
N <- as.integer(arguments[4])
replicates <- as.integer(arguments[5])
J <- K + 1L
middle <- J %/% 2L
critical <- qchisq(0.95, seq_len(2 * J))
set.seed(1, normal.kind = "Kinderman-Ramage") # the fastest of R's own

draw <- switch(arguments[2], normal = rnorm, `gamma:2` = function(n) rgamma(n, 2), `t:5` = function(n) rt(n, 5))
standard <- switch(arguments[2], normal = identity, `gamma:2` = function(z) (z - 2) / sqrt(2), `t:5` = function(z) z * sqrt(0.6))

medians <- function(cases) {
  z <- draw(cases * K)
  dim(z) <- c(cases, K)
  list(rank = rowCounts(z < draw(cases)), x = runif(cases, -1, 1) + runif(cases, 1, 2) * standard(rowOrderStats(z, which = middle)))
}
histograms <- function(rank, x) matrix(tabulate(2L * rank + (x > mean(x)) + 1L, 2L * J), 2)
step <- function(counts, steps) {
  plateau <- findInterval(0:K, steps)
  expected <- (rowsum(t(counts), plateau) / tabulate(plateau + 1L))[plateau + 1L, ]
  2 * sum(t(counts) * log(t(counts) / expected), na.rm = TRUE) >= critical[2 * (K - length(steps))]
}

median_step <- function(n) with(medians(N), step(histograms(rank, x), middle))

W <- poly(0:K, 2)
exchange <- function(x, edges, rank, own) {
  widths <- diff(edges)
  high <- (x > sum(colSums(x) * widths) / (N * J)) + 0
  mean <- high %*% rowsum(W, rep(seq_along(widths), widths)) / J
  inside <- rep(colSums(high), widths)
  d <- drop(high[own] %*% W[rank + 1L, ]) - colSums(mean)
  d <- c(colSums(W[rank + 1L, ]) - d, d)
  m <- crossprod(mean)
  v <- rbind(cbind(crossprod(W * (N - inside), W) / J - m, m), cbind(m, crossprod(W * inside, W) / J - m))
  sum(d * solve(v, d)) >= critical[4]
}

five_criteria <- function(n) {
  z <- draw(N * J)
  dim(z) <- c(N, J)
  rank <- rowCounts(z < z[, 1])
  v <- matrix(z[order(row(z), z, method = "radix")], N, byrow = TRUE)
  mu <- runif(N, -1, 1)
  sigma <- runif(N, 1, 2)
  centre <- rowMeans(v)
  deviation <- v - centre
  square <- deviation^2
  gap <- function(a, b) list(sigma * (v[, c(b, b, b - 1) + 1] - v[, c(a, a - 1, a - 1) + 1]), c(a, b))
  criteria <- list(
    list(mu + sigma * centre - sigma / K * deviation, NULL), list(sigma * sqrt((rowSums(square) - square * (J / K)) / (K - 1)), NULL),
    list(mu + sigma * v[, middle + 1:0], middle), gap(ceiling(K / 4), ceiling(3 * K / 4)), gap(1, K))
  unlist(lapply(criteria, function(criterion) {
    x <- criterion[[1]]
    steps <- criterion[[2]]
    edges <- if (is.null(steps)) 0:J else c(0, steps, J)
    own <- seq_len(N) + N * (findInterval(rank, edges) - 1L)
    counts <- histograms(rank, x[own])
    c(sum((counts - rowMeans(counts))^2 / rowMeans(counts)) >= critical[2 * K], if (!is.null(steps)) step(counts, steps), exchange(x, edges, rank, own))
  }))
}

short_archives <- function(n) {
  drawn <- medians(n * N)
  counts <- matrix(tabulate(seq_len(n) + n * drawn$rank, n * J), n)
  y <- matrix(drawn$rank >= middle, n)
  x <- matrix(drawn$x, n)
  x <- x - rowMeans(x)
  ones <- rowSums(y)
  moment <- rowSums(y * x)
  a <- log(ones / (N - ones))
  b <- 0
  for (i in 1:4) {
    p <- 1 / (1 + exp(-a - b * x))
    w <- p - p * p
    r0 <- ones - rowSums(p)
    r1 <- moment - rowSums(p * x)
    w0 <- rowSums(w)
    w1 <- rowSums(w <- w * x)
    w2 <- rowSums(w * x)
    a <- a + (w2 * r0 - w1 * r1) / (w0 * w2 - w1^2)
    b <- b + (w0 * r1 - w1 * r0) / (w0 * w2 - w1^2)
  }
  gain <- a * ones + b * moment - rowSums(log(1 + exp(a + b * x))) - ones * log(ones / N) - (N - ones) * log(1 - ones / N)
  c(sum(rowSums((counts - N / J)^2) / (N / J) >= critical[K]), sum(2 * gain >= critical[1], na.rm = TRUE))
}

work <- switch(arguments[1], step = median_step, five = five_criteria, short = short_archives)
batch <- if (arguments[1] == "short") 100L else 1L
total <- 0L
seconds <- system.time(for (done in seq(0L, replicates - 1L, batch)) total <- total + work(min(batch, replicates - done)))[["elapsed"]]
cat(seconds, total, "\n")
