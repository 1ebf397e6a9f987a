world <- function(n, k, beta = 1) {
  s <- rnorm(n)
  list(obs = s + rnorm(n), ens = beta * s + matrix(rnorm(n * k), n), consistent = beta == 1)
}
