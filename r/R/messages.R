# The command's messages in R's terms.

# `text` with R's arguments for the command's flags, and with no temporary path.
reworded <- function(text, scratch, labels) {
  text <- gsub(as_utf8(file.path(scratch, "")), "", text, fixed = TRUE)
  # The command names a data set after its three files.
  text <- gsub(r"{\bhost, symbiont, links(?!\.?\w)}", "your data", text, perl = TRUE)
  skip_labels <- r"{(?<!\w)(?:'(?!--)(?:[^'\\\n]|\\.)*'|"[^"\n]*")(*SKIP)(*FAIL)}"
  value <- r"{(?: (?:TIP|MIN,MAX|host|symbiont|both|unknown|shared|relative|free|\d+(?:\.\d+)?)\b)?}"
  flag <- paste0(r"{(?<![^\s('`])(?:--[a-z]+(?:-[a-z]+)*}", value, r"{|-o(?= ))}")
  places <- gregexpr(paste0(skip_labels, "|", flag), text, perl = TRUE)
  regmatches(text, places) <- lapply(regmatches(text, places), as_arguments)
  text <- gsub("`amocoala (reconcile|signal|screen|simulate)`", "amo_\\1()", text)
  with_plain_labels(text, labels)
}

# "--dates shared" becomes dates = "shared", and "--repair" becomes repair = TRUE.
as_arguments <- function(flags) {
  name <- chartr("-", "_", sub("^--([^ ]+).*", "\\1", sub("^-o$", "--output", flags)))
  value <- sub("^[^ ]+ ?", "", flags)
  value <- sub("MIN,MAX", "c(MIN, MAX)", sub("^([A-Za-z]+)$", '"\\1"', value))
  value[name %in% SWITCHES] <- "TRUE"
  paste0(name, ifelse(nzchar(value), " = ", ""), value)
}

# Python shows a label with a backslash before each backslash, and before some apostrophes.
with_plain_labels <- function(text, labels) {
  for (label in grep("\\\\|'.*\"|\".*'", unique(as_utf8(labels)), value = TRUE)) {
    escaped <- gsub(if (grepl('"', label)) r"{([\\'])}" else r"{(\\)}", r"{\\\1}", label)
    places <- gregexpr(escaped, text, fixed = TRUE)
    regmatches(text, places) <- list(label)
  }
  text
}
