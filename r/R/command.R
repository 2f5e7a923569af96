# Running the amocoala command, and passing on its progress, warnings and errors.

SECONDS_TO_SAVE <- 30
EXIT_BAD_INPUT <- 2
SWITCHES <- c("repair", "prune_hosts", "overwrite", "resume", "quiet")
REPEATED_OPTIONS <- c(
  "host_outgroup", "symbiont_outgroup", "host_column", "symbiont_column", "predictor"
)
NAMED_OPTIONS <- c("fix", "parameter") # repeated too, as NAME=VALUE

fail <- function(..., class = NULL) {
  # R would cut a list of problems short after 1,000 bytes. This is the most that it allows.
  old <- options(warning.length = 8170)
  on.exit(options(old))
  stop(errorCondition(paste0(...), class = c(class, "amocoala_error")))
}

refuse <- function(...) fail(..., class = "amocoala_input_error")

warn <- function(text) warning(warningCondition(text, class = "amocoala_warning"))

find_command <- function() {
  named <- path.expand(Sys.getenv("AMOCOALA_COMMAND"))
  path <- if (nzchar(named)) named else unname(Sys.which("amocoala"))
  if (utils::file_test("-f", path) && utils::file_test("-x", path)) {
    return(path)
  }
  fail(
    "Cannot find the amocoala command",
    if (nzchar(named)) paste0(": AMOCOALA_COMMAND is ", named, ", which is no program"), ".\n",
    "To install it, run `pip install .` in your clone of amocoala-pyabc. It is not on PyPI.\n",
    "If it is installed, tell R where it is:\n",
    "  Sys.setenv(AMOCOALA_COMMAND = \"/path/to/bin/amocoala\")"
  )
}

# list(age_error = 0.2, repair = TRUE) becomes "--age-error=0.2" and "--repair".
as_flags <- function(options) {
  if (length(options) && (is.null(names(options)) || !all(nzchar(names(options))))) {
    refuse("Give each option by name, as in seed = 1.")
  }
  if (at <- anyDuplicated(names(options))) refuse("`", names(options)[at], "` is given twice.")
  unlist(Map(as_flag, names(options), options), use.names = FALSE)
}

as_flag <- function(name, value) {
  flag <- paste0("--", chartr("_", "-", name))
  if (!length(value)) {
    return(NULL)
  }
  if (chartr("-", "_", name) %in% SWITCHES) {
    if (!isTRUE(value) && !isFALSE(value)) refuse("`", name, "` must be TRUE or FALSE.")
    return(if (value) flag)
  }
  if (name %in% NAMED_OPTIONS && is.list(value)) value <- unlist(value)
  if (!is.atomic(value) || anyNA(value)) refuse("`", name, "` must be numbers or text, with no NA.")
  text <- if (is.numeric(value)) sprintf("%.15g", value) else as_utf8(value)
  if (name %in% NAMED_OPTIONS) {
    if (is.null(names(value)) || !all(nzchar(names(value)))) {
      refuse("Each value of `", name, "` needs a name, as in c(sampled = 0.5).")
    }
    text <- paste0(as_utf8(names(value)), "=", text)
  } else if (!name %in% REPEATED_OPTIONS) {
    if (length(value) > 1 && !is.null(names(value))) {
      refuse("`", name, "` is read by position, so give it without names. See ?amo_reconcile.")
    }
    text <- paste(text, collapse = ",")
  }
  unmarked(if (name == "n") c("-n", text) else paste0(flag, "=", text))
}

# Returns the command's `lines`, any prose in them as `text`, and its `warnings`. No shell is involved.
run_command <- function(arguments, scratch, labels) {
  # Files, because processx would convert the text of a pipe to the locale's few characters.
  answer <- file.path(scratch, "stdout")
  log <- file.path(scratch, "stderr")
  plain_utf8 <- c(
    PYTHONUTF8 = "1", PYTHONIOENCODING = "utf-8", TTY_COMPATIBLE = "0", FORCE_COLOR = "",
    TERM = "dumb"
  )
  process <- processx::process$new(
    find_command(), arguments,
    stdout = answer, stderr = log, env = c("current", plain_utf8, library_path())
  )
  on.exit(end_process(process))
  lines <- follow_log(process, log)

  in_r <- function(text) as_given(reworded(text, scratch, labels), labels)
  error_at <- match(TRUE, startsWith(lines, "Error: "), nomatch = length(lines) + 1)
  before <- lines[seq_len(error_at - 1)]
  warnings <- in_r(sub("^Warning: ", "", unique(before[startsWith(before, "Warning: ")])))
  for (text in warnings) warn(text)

  status <- process$get_exit_status()
  if (error_at <= length(lines) && status != 0) {
    text <- in_r(sub("^Error: ", "", paste(lines[error_at:length(lines)], collapse = "\n")))
    if (status == EXIT_BAD_INPUT) refuse(text) else fail(text)
  }
  if (status != 0) {
    last_words <- paste0("\n", utils::tail(lines, 5), collapse = "")
    fail("The amocoala command ended with status ", status, ".", last_words)
  }
  text <- whole_lines(answer)
  prose <- if (!arguments[1] %in% c("histories", "simulate")) text[!startsWith(text, "Report: ")]
  list(lines = text, text = if (!is.null(prose)) in_r(prose), warnings = warnings)
}

# R puts the system's libraries first. The command's Python would then load the system's libpython
# in place of its own. Without that entry they are still found, but last.
library_path <- function() {
  folders <- strsplit(Sys.getenv("LD_LIBRARY_PATH"), ":", fixed = TRUE)[[1]]
  is_the_systems <- grepl("^(/usr)?/lib(64|/[^/]+-linux-[^/]+)?/?$", folders)
  if (any(is_the_systems)) c(LD_LIBRARY_PATH = paste(folders[!is_the_systems], collapse = ":"))
}

# Shows the progress in `log` until the process ends, and returns all its lines.
follow_log <- function(process, log) {
  n_seen <- 0
  repeat {
    process$wait(200)
    has_ended <- !process$is_alive()
    lines <- whole_lines(log)
    is_in_error <- cumsum(grepl("^(Error|Usage): ", lines)) > 0
    is_progress <- !is_in_error & !startsWith(lines, "Warning: ")
    for (line in lines[is_progress & seq_along(lines) > n_seen]) message(line)
    n_seen <- length(lines)
    if (has_ended) {
      return(lines)
    }
  }
}

# Ctrl-C reaches only R. Pass it on, so that the command saves its work. A second one kills it.
end_process <- function(process) {
  if (process$is_alive()) {
    on.exit(process$kill())
    process$interrupt()
    process$wait(1000 * SECONDS_TO_SAVE)
  }
}
