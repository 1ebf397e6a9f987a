# The forecaster's dilemma, after Lerch, Thorarinsdottir, Ravazzolo and Gneiting (2017).
# The outcome is standard normal, and a third of its variance can be predicted.
world <- function(n, k, forecaster = "perfect") {
  m <- rnorm(n, sd = sqrt(1 / 3))
  obs <- rnorm(n, m, sqrt(2 / 3))
  noise <- matrix(rnorm(n * k), n)
  ens <- switch(forecaster,
    perfect = m + sqrt(2 / 3) * noise,
    unconditional = noise,
    extremist = m + 2.5 + sqrt(2 / 3) * noise,
    stop("the forecaster must be perfect, unconditional or extremist")
  )
  list(obs = obs, ens = ens, consistent = forecaster != "extremist")
}

# The fair CRPS of only those cases whose outcome was extreme. Do not judge forecasts by it.
statistic <- function(obs, ens, stratum) {
  k <- ncol(ens)
  extreme <- which(obs > 1.64)
  crps <- vapply(extreme, function(i) mean(abs(ens[i, ] - obs[i])) - sum(dist(ens[i, ])) / (k * (k - 1)), 0)
  c(extremes_only = mean(crps))
}
