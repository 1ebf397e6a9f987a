# The four forecasters of Gneiting, Balabdaoui and Raftery (2007).
# In each case nature draws m from N(0, 1), and the outcome from N(m, 1).
world <- function(n, k, forecaster = "ideal") {
  m <- rnorm(n)
  obs <- rnorm(n, m)
  noise <- matrix(rnorm(n * k), n) # One row for each case, so a vector of n values applies row by row.
  side <- sample(c(-1, 1), n, replace = TRUE)
  pick <- sample(3, n, replace = TRUE)
  ens <- switch(forecaster,
    ideal = m + noise,
    climatological = sqrt(2) * noise,
    unfocused = m + side * rbinom(n * k, 1, 0.5) + noise,
    hamill = m + c(0.5, -0.5, 0)[pick] + c(1, 1, 1.3)[pick] * noise,
    stop("the forecaster must be ideal, climatological, unfocused or hamill")
  )
  list(obs = obs, ens = ens, consistent = forecaster %in% c("ideal", "climatological"))
}
