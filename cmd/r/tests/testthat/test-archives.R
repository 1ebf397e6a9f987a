checked <- function(data, ...) check(data, ..., tests = "pearson", no_report = TRUE, quiet = TRUE)
score <- function(result, name) result$scores$value[result$scores$score == name]
crps <- function(obs, ens) mean(rowMeans(abs(ens - obs)) - apply(ens, 1L, function(x) mean(abs(outer(x, x, "-")))) / 2)

test_that("every form of an archive gives its ranks and its CRPS", {
  in_empty_folder()
  frame <- generate(cases = 60, members = 4)
  expect_equal(generate(cases = 60, members = 4, file = "a.csv"), frame, tolerance = 1e-15)
  a <- as_arrays(frame)
  results <- list(
    checked("a.csv"), checked(frame), checked(a$ens, obs = a$obs), checked(frame[paste0("m", 1:4)], obs = a$obs),
    checked(data.frame(obs = a$obs, ens = I(a$ens))), checked(a)
  )
  for (r in results) {
    expect_equal(r$histograms$count, tabulate(rowSums(a$ens < a$obs) + 1L, 5L))
    expect_equal(score(r, "crps"), crps(a$obs, a$ens), tolerance = 1e-12)
  }
})

test_that("a field keeps its sites apart", {
  in_empty_folder()
  frame <- generate(world = "field:3:1", cases = 30, members = 4)
  a <- as_arrays(frame)
  expect_identical(a$ens[7L, 2L, 3L], frame$m2[frame$case == 7L & frame$component == 3L])
  wanted <- vapply(1:3, function(d) crps(a$obs[, d], a$ens[, , d]), 0)
  expect_equal(score(checked(a$ens, obs = a$obs, by = "site"), "crps"), wanted, tolerance = 1e-12)
})

test_that("a baseline may be an array", {
  in_empty_folder()
  a <- as_arrays(generate(cases = 50, members = 4, baseline_flaw = "bias:1"))
  for (r in list(checked(a), checked(a$ens, obs = a$obs, baseline = a$baseline))) {
    expect_equal(score(r, "crps_difference"), crps(a$obs, a$ens) - crps(a$obs, a$baseline), tolerance = 1e-12)
  }
})

test_that("dates match, factors group, and NA is missing", {
  in_empty_folder()
  flow <- sin(1:33)
  days <- as.Date("2024-01-01") + 0:32
  forecast <- data.frame(valid_time = days[4:33], river = factor("Inn"), m1 = flow[4:33] + 1, m2 = flow[4:33] + 3)
  observed <- data.frame(date = days, obs = replace(flow, 10L, NA))
  r <- suppressWarnings(checked(forecast, obs = observed, by = "river"))
  expect_equal(score(r, "bias"), 2)
  expect_identical(r$scores$cases[1L], 29)
  expect_match(r$scores$group[1L], "Inn")
})

test_that("data that make no archive are refused", {
  in_empty_folder()
  expect_error(check(matrix(1, 3, 9), obs = 1:9), "give data as 9 x members", class = "mcelab_refusal")
  expect_error(check(matrix(1, 9, 3)), "needs a vector", class = "mcelab_refusal")
  expect_error(check(matrix("a", 2, 3), obs = 1:2), "no array of numbers", class = "mcelab_refusal")
  expect_error(check(data.frame(obs = 1:2, ens = I(list(1, 2)))), "list in its column ens", class = "mcelab_refusal")
})
