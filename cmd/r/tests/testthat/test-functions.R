session <- "
library(splines)
scale <- 2; unused <- 0; statistic <- 7; c <- 100
fit <- lm(dist ~ speed, cars)
law <- ecdf(1:5)
store <- new.env(); store$level <- 10
makeActiveBinding('noise', function() rnorm(1), store)
options(contrasts = c('contr.helmert', 'contr.poly'))
inlined <- eval(bquote(function() .(matrix(1:4, 2))))
length.pair <- function(x) 2L
pair <- structure(list(), class = 'pair')
countdown <- function(n) if (n < 2) 1 else n * countdown(n - 1)
by_text <- function() 1000
make <- function(shift, ..., lacking) {
  junk <- Sys.time()
  function(obs, ens, stratum, power = 1) {
    c(
      sums = scale * shift^power + statistic + c + store$level + sum(...) + countdown(3) + do.call('by_text', list()),
      methods = length(pair) + quantile(law, 0.5, names = FALSE) + ncol(bs(1:9, df = 4)),
      coding = model.matrix(~ factor(1:2))[1, 2] * nrow(inlined()),
      fitted = predict(fit, data.frame(speed = 0))[[1]], random = store$noise, lacking = if (FALSE) lacking else 0
    )
  }
}
own <- make(4, 20, 30)
"
script <- "cat(mcelab:::write_script('own', list(statistic = own)), fill = TRUE)"

test_that("closures, globals, methods and packages reach the workers", {
  in_empty_folder()
  printed_by(c(session, "for (w in 1:2) estimate(statistics = own, cases = 20, replicates = 20, workers = w, out = w)"))
  rows <- load_result("1")$estimates
  expect_identical(load_result("2")$estimates, rows)
  means <- setNames(rows$mean, rows$statistic)
  expect_identical(means[["own:sums"]], 2 * 4 + 7 + 100 + 10 + 50 + 6 + 1000)
  expect_identical(means[["own:methods"]], 2 + 3 + 4)
  expect_identical(means[["own:coding"]], -2)
  expect_equal(means[["own:fitted"]], coef(lm(dist ~ speed, cars))[[1L]])
  expect_gt(rows$sd[rows$statistic == "own:random"], 0)
})

test_that("a new session has the same study, and an edit is a new one", {
  in_empty_folder()
  edits <- list(
    c("scale <- 2", "scale <- 2 + 1e-15"), c("speed, cars", "speed, cars[-1, ]"), c("1:5", "1:6"),
    c("level <- 10", "level <- 11"), c("2L", "3L"), c("n < 2", "n < 3"), c("1000", "1000.0000000000001"),
    c("power = 1", "power = 2"), c("make(4", "make(5"), c("20, 30", "20, 31"),
    c("helmert", "sum"), c("1:4, 2", "1:4, 1")
  )
  edited <- lapply(edits, function(edit) c(sub(edit[1L], edit[2L], session, fixed = TRUE), script))
  paths <- printed_by(c(session, script, unlist(edited)))
  expect_length(unique(paths), length(edits) + 1L)
  respelt <- sub("unused <- 0", "unused <- 1", sub("    c(", "  # A comment.\n c(", session, fixed = TRUE))
  with_source <- sprintf("eval(parse(text = %s, keep.source = TRUE))", deparse(respelt))
  expect_identical(printed_by(c(with_source, "for (i in 1:3) own()", script)), paths[1L])
})

test_that("a world gives what its file gives", {
  in_empty_folder()
  writeLines("world <- function(n, k, b = 0) list(obs = rnorm(n) + b, ens = matrix(rnorm(n * k), n))", "toy.R")
  toy <- source("toy.R", local = new.env())$value
  expect_identical(
    generate(world = toy, param = list(b = 2), cases = 9),
    generate(external = "toy.R", world = "toy", param = "b=2", cases = 9)
  )
})

test_that("functions are named, and see the built-in archives", {
  in_empty_folder()
  error <- function(obs, ens, stratum) mean(rowMeans(ens) - obs)
  rows <- estimate(statistics = c(error, "bias"), truth = c(bias = 0), cases = 20, replicates = 20)$estimates
  expect_identical(rows$statistic, c("error", "bias"))
  expect_equal(rows$mean[1L], rows$mean[2L], tolerance = 1e-12)
  rates <- calibrate(tests = list(function(...) 0.01, swap(error)), swaps = 39, cases = 20, replicates = 10)$rates
  expect_identical(rates$test, c("my_test", "swap:error"))
  expect_identical(rates$rate[1L], 1)
})

test_that("functions that cannot run say why", {
  in_empty_folder()
  expect_error(calibrate(tests = list(function(...) 0, function(...) 1)), "both called", class = "mcelab_refusal")
  expect_error(calibrate(tests = list("../up" = sum)), "cannot name a test", class = "mcelab_refusal")
  expect_error(calibrate(tests = function(...) stop("no luck"), cases = 20), "no luck", class = "mcelab_error")
})
