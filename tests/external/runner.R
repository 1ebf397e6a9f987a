# Loads a script that defines test(obs, ens, stratum), and speaks version 1 of mcelab's pipe protocol for it.
# Its names come from base, so the script cannot hide them.
local(envir = new.env(parent = baseenv()), {
  mark <- Sys.getenv("MCELAB_MARK")
  output <- stdout()
  say <- function(text) {
    # This ends any sink that the script left open, and is quicker than asking sink.number.
    while (unclass(stdout()) != 1L) sink()
    writeLines(sprintf("\n%s %s", mark, text), output, useBytes = TRUE)
    flush.connection(output)
  }
  complain <- function(e) {
    call <- conditionCall(e)
    name <- if (is.call(call)) deparse(call[[1L]])[1L] else "test"
    place <- if (name %in% c("test", "source", "eval", "doTryCatch")) "" else paste0("in ", name, "(): ")
    paste0("error ", place, gsub("[[:space:]]+", " ", paste(conditionMessage(e), collapse = " "), useBytes = TRUE))
  }

  number <- function(x) {
    if (inherits(x, "htest")) x <- x$p.value
    if (length(x) != 1L || !(is.numeric(x) || is.logical(x) && is.na(x))) {
      stop("it returned ", class(x)[1L], " of length ", length(x), ", not a p-value", call. = FALSE)
    }
    if (is.na(x)) "NaN" else sprintf("%.17g", as.double(x))
  }
  answer <- function(x) {
    if (inherits(x, "htest") || length(x) == 0L) return(paste("p", number(x)))
    labels <- gsub("[[:space:]=]+", "-", enc2utf8(as.character(names(x))))
    if (length(labels) == 0L || anyNA(labels) || any(labels == "")) {
      if (length(x) == 1L) return(paste("p", number(if (is.list(x)) x[[1L]] else x)))
      stop("it returned ", length(x), " values without names; return one, or name each, like c(a = p1, b = p2)", call. = FALSE)
    }
    paste("p", paste0(labels, "=", vapply(x, number, ""), collapse = " "))
  }

  # Warnings come as they arise, and plots go nowhere.
  options(warn = 1, device = function(...) grDevices::pdf(NULL))
  set.seed(0L)
  problem <- tryCatch({
    script <- commandArgs(trailingOnly = TRUE)[1L]
    # R stumbles on the byte-order mark that some editors write.
    bytes <- readBin(script, "raw", file.size(script))
    if (identical(bytes[1:3], as.raw(c(0xef, 0xbb, 0xbf)))) writeBin(bytes[-(1:3)], script <- tempfile())
    source(script, local = globalenv())
    test <- get0("test", globalenv(), mode = "function")
    if (is.null(test)) stop("it defines no test; write test <- function(obs, ens, stratum) ...", call. = FALSE)
    NULL
  }, error = complain)
  if (!is.null(problem)) {
    say(problem)
    quit(status = 1L)
  }

  input <- file("stdin", "rb")
  read <- function(what, n) readBin(input, what, n, endian = "little")
  # readBin takes longer to check its arguments than to read. They are passed straight on, if it would do just that.
  direct <- quote(.Internal(readBin(con, what, n, size, signed, swap)))
  if (.Platform$endian == "little" && identical(body(readBin)[[length(body(readBin))]], direct)) {
    read <- compiler::cmpfun(function(what, n) .Internal(readBin(input, what, n, NA_integer_, TRUE, FALSE)))
  }
  say("ready 1")
  serve <- function() repeat {
    head <- read("integer", 4L)
    if (length(head) < 4L) quit(status = 0L)
    obs <- read("double", head[1L])
    ens <- read("double", head[1L] * head[2L])
    dim(ens) <- head[1:2]
    stratum <- read("integer", head[1L])
    set.seed(head[4L])
    p <- test(obs, ens, stratum)
    say(if (is.double(p) && length(p) == 1L && is.null(names(p)) && !is.na(p)) sprintf("p %.17g", p) else answer(p))
  }
  # The handler is set once for each error, not once for each archive.
  repeat say(tryCatch(serve(), error = complain))
})
