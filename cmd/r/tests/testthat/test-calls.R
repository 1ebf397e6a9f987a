test_that("tables have the command line's values and nulls", {
  in_empty_folder()
  r <- simulate(flaw = c("none", "bias:1"), cases = 50:51, strata = "mean", cut = c(a = -0.5, b = 0.5), seed = 1e5)
  line <- "simulate --flaw none,bias:1 --cases 50,51 --strata mean --cut -0.5:0.5 --seed 100000 --format csv --out x"
  printed <- processx::run(mcelab_program(), strsplit(line, " ")[[1L]])$stdout
  types <- vapply(r$histograms, class, "")
  expect_equal(r$histograms, read.csv(text = printed, na.strings = "", colClasses = types), tolerance = 1e-15)
  expect_identical(sum(is.na(r$strata$low)), 4L)
  expect_type(r$tests$valid, "logical")
})

test_that("a result prints, shows its report and reopens", {
  in_empty_folder()
  r <- calibrate(replicates = 20, cases = 50, quiet = TRUE)
  expect_output(print(r), "Rejection rates over 20 replicates")
  shown <- NULL
  before <- options(viewer = function(path) shown <<- readLines(path, warn = FALSE))
  view_report(r)
  options(before)
  expect_identical(shown, readLines(file.path(result_folder(r), "report.html"), warn = FALSE))
  again <- load_result(result_folder(r))
  expect_identical(again$rates, r$rates)
  expect_identical(format(again)[1:5], format(r)[1:5])
  expect_error(r$rate, "no table rate; it has", class = "mcelab_refusal")
})

test_that("shards of a study file merge to the whole", {
  in_empty_folder()
  writeLines(c("cases = 50", "replicates = 40"), "-study.toml")
  expect_output(print(submit("-study.toml", dry_run = TRUE, sbatch = "--time=1:00")), "--time=1:00")
  for (shard in c("1/2", "2/2")) expect_message(run("-study.toml", shard = shard, out = "parts"), "is done")
  expect_output(print(status("parts")), "2 of 2 shards")
  merged <- merge_shards("parts", no_report = TRUE, quiet = TRUE)
  expect_identical(merged$rates, calibrate(cases = 50, replicates = 40, quiet = TRUE)$rates)
  expect_error(view_report(merged), "no report")
  expect_output(print(report(merged)), "report.html")
})

test_that("the other commands return their tables", {
  in_empty_folder()
  expect_identical(nrow(plan(flaw = "bias:0.2", tests = "pearson", quick = TRUE, no_report = TRUE)$plans), 1L)
  expect_setequal(audit("pearson", replicates = 2, no_report = TRUE, quiet = TRUE)$audit$test, "pearson")
  expect_true("bias" %in% catalogue("flaws")$name)
  expect_match(mcelab_version(), "^mcelab ")
  fit <- lm(dist ~ speed, cars)
  expect_identical(simulate(fit, nsim = 2, seed = 1), stats::simulate(fit, nsim = 2, seed = 1))
})

test_that("a wrong call is refused in one line, and a doubt is a warning", {
  in_empty_folder()
  expect_error(calibrate(flaw = "bais:1"), "^[^\n]*did you mean bias[^\n]*$", class = "mcelab_refusal")
  expect_error(calibrate(flaws = "none"), "did you mean flaw", class = "mcelab_refusal")
  expect_error(calibrate("none"), "without a name", class = "mcelab_refusal")
  expect_error(calibrate(flaw = character()), "flaw is empty", class = "mcelab_refusal")
  expect_error(calibrate(members = c(3, NA)), "missing value", class = "mcelab_refusal")
  expect_error(calibrate(seed = 1:2), "--seed", class = "mcelab_refusal")
  expect_error(check(), "needs its data", class = "mcelab_refusal")
  frame <- generate(cases = 100)
  frame$obs[3L] <- -9999
  expect_warning(check(frame, no_report = TRUE, quiet = TRUE), "-9999", class = "mcelab_warning")
})

test_that("an interrupt leaves no process, and the next session resumes", {
  in_empty_folder()
  study <- function(folder) {
    unlink("calls")
    c(
      "options(mcelab.progress = TRUE)",
      "slow <- function(obs, ens, stratum) {",
      "  cat(Sys.getpid(), '\\n', file = 'calls', append = TRUE)",
      "  if (file.exists('slowly')) Sys.sleep(0.05)",
      "  abs(obs[1]) %% 1",
      "}",
      sprintf("folder <- '%s'", folder),
      "study <- function() calibrate(tests = slow, cases = 20, replicates = 600, workers = 1, out = folder)",
      "is_running <- function(pid) tools::pskill(pid, 0L)",
      "left <- function(e) sum(is_running(scan('calls', quiet = TRUE)))",
      "cat(tryCatch(study()$pvalues$count, interrupt = left), fill = TRUE)"
    )
  }
  file.create("slowly")
  first <- start_session(study("resumed"))
  shown <- ""
  while (first$is_alive() && !grepl("([5-9]|[0-9]{2})% done, about", shown)) {
    first$poll_io(200L)
    shown <- paste0(shown, first$read_error())
  }
  first$interrupt()
  expect_identical(first$read_all_output_lines(), "0")
  unlink("slowly")
  resumed <- printed_by(study("resumed"))
  calls <- length(readLines("calls"))
  expect_identical(printed_by(study("whole")), resumed)
  expect_lt(calls, length(readLines("calls")))
})

test_that("the recorded signatures are kept", {
  lines <- grep("^#", readLines(test_path("signatures.txt")), invert = TRUE, value = TRUE)
  recorded <- strsplit(lines, "[(), ]+")
  expect_setequal(vapply(recorded, `[`, "", 1L), getNamespaceExports("mcelab"))
  for (words in recorded) {
    then <- words[-1L]
    now <- formals(getExportedValue("mcelab", words[1L]))
    positional <- seq_len(match("...", then, nomatch = length(then)))
    expect_identical(as.character(names(now))[positional], then[positional])
    expect_identical(setdiff(then, names(now)), character())
    expect_length(setdiff(names(Filter(is.symbol, now)), c(then[1L], "...")), 0L)
  }
})
