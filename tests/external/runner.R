# Loads a script that defines a test, a statistic or a world, and speaks version 2 of mcelab's pipe protocol for it.
# Its names come from base, so the script cannot hide them.
local(envir = new.env(parent = baseenv()), {
  mark <- Sys.getenv("MCELAB_MARK")
  output <- stdout()
  sys.source(file.path(dirname(Sys.getenv("MCELAB_ARCHIVE")), "mcelab_calls.R"), environment())
  read_text_as_utf8()
  say <- function(text) {
    # This ends any sink that the script left open, and is quicker than asking sink.number.
    while (unclass(stdout()) != 1L) sink()
    writeLines(sprintf("\n%s %s", mark, text), output, useBytes = TRUE)
    flush.connection(output)
  }
  complain <- function(e) {
    call <- conditionCall(e)
    name <- if (is.call(call)) deparse(call[[1L]])[1L] else "test"
    place <- if (name %in% c(function_names, "source", "eval", "doTryCatch")) "" else paste0("in ", name, "(): ")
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
    functions <- find_functions()
    list2env(functions, environment())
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
  say(offer(functions))
  serve <- function() repeat {
    if (!is_still_open(input)) input <<- file("stdin", "rb")
    head <- read("integer", 8L)
    if (length(head) < 8L) quit(status = 0L)
    params <- if (head[8L] > 0L) parse_params(read("raw", head[8L]))
    if (head[5L] == 3L) {
      set.seed(head[4L])
      say(answer_world(do.call("world", c(list(as.double(head[1L]), as.double(head[2L])), params))))
      next
    }
    obs <- read("double", head[1L] * head[6L])
    ens <- read("double", head[1L] * head[2L] * head[6L])
    sites <- if (head[6L] > 1L) head[6L]
    if (head[6L] > 1L) dim(obs) <- c(head[1L], sites)
    dim(ens) <- c(head[1:2], sites)
    if (head[7L] > 0L) params$baseline <- array(read("double", head[1L] * head[7L] * head[6L]), c(head[1L], head[7L], sites))
    stratum <- read("integer", head[1L])
    set.seed(head[4L])
    if (head[5L] == 2L) {
      say(answer_statistic(call_with("statistic", obs, ens, stratum, params, functions)))
      next
    }
    p <- if (is.null(params)) test(obs, ens, stratum) else call_with("test", obs, ens, stratum, params, functions)
    say(if (is.double(p) && length(p) == 1L && is.null(names(p)) && !is.na(p)) sprintf("p %.17g", p) else answer(p))
  }
  # The handler is set once for each error, not once for each archive.
  repeat say(tryCatch(serve(), error = complain))
})
