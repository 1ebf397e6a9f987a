# Reads kept replicates as CSV. For each row of estimates, prints SimDesign's bias, RMSE and coverage, and R's scatter.
kept <- read.csv(file("stdin"))
for (rows in split(kept, kept$row)) {
  truth <- rows$truth[1]
  figures <- c(
    SimDesign::bias(rows$value, truth),
    SimDesign::RMSE(rows$value, truth),
    SimDesign::ECR(cbind(rows$low, rows$high), truth),
    sd(rows$value),
    quantile(rows$value, c(0.025, 0.25, 0.5, 0.75, 0.975))
  )
  cat(sprintf("%.17g", figures), "\n")
}
