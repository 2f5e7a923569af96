# The functions that run an analysis. Their help is in man/.

amo_reconcile <- function(host, symbiont = NULL, links = NULL, ..., output = NULL) {
  run <- run_analysis("reconcile", host, symbiont, links, list(...), output)
  reconciliation_result(run, host, symbiont)
}

amo_signal <- function(host, symbiont = NULL, links = NULL, ..., output = NULL) {
  run <- run_analysis("signal", host, symbiont, links, list(...), output)
  signal_result(run, host, symbiont)
}

amo_screen <- function(host, symbionts, links, ..., output = NULL) {
  options <- list(...)
  run <- run_analysis("screen", host, symbionts, links, options, output)
  only <- options[["only"]]
  if (!is.null(only)) {
    at <- if (is_tree_list(symbionts)) match(label_key(only), label_key(tree_names(symbionts)))
    return(reconciliation_result(run, host, if (isTRUE(at > 0)) symbionts[[at]]))
  }
  is_rerooted <- !is.null(options[["symbiont_outgroup"]]) ||
    any(options[["midpoint"]] %in% c("symbiont", "both"))
  screen_result(run, if (!is_rerooted) single_tree(symbionts))
}

amo_simulate <- function(host, symbiont = NULL, links = NULL, parameters, ..., n = 1, output = NULL) {
  options <- list(..., parameter = parameters, n = n)
  run <- run_analysis("simulate", host, symbiont, links, options, output)
  tables <- list(simulations = parse_table(run, run$lines))
  if (has_file(run, "true_events.csv")) {
    tables$true_events <- read_table(run, "true_events.csv")
    names(tables$true_events)[names(tables$true_events) == "node"] <- "name"
  }
  lapply(tables, function(table) `[[<-`(table, "file", value = file.path(run$folder, table$file)))
}

# Writes the inputs, runs the command, and returns what the readers of its folder need.
run_analysis <- function(subcommand, host, symbiont, links, options, output) {
  if (is.null(output)) output <- tempfile("amocoala-")
  if (!is_path(output)) refuse("`output` must be the path of a folder.")
  if (is.null(options[["seed"]]) && !isTRUE(options[["resume"]])) {
    options[["seed"]] <- sample.int(.Machine$integer.max, 1) # so that set.seed() works
  }
  scratch <- tempfile("amocoala-input-")
  dir.create(scratch)
  on.exit(unlink(scratch, recursive = TRUE))
  flags <- as_flags(with_trait_files(options, scratch))

  tips <- c(tree_labels(host), tree_labels(symbiont))
  if (is.null(symbiont) && is.null(links) && is_path(host)) {
    inputs <- native_path(host)
  } else {
    inputs <- c(
      tree_file(host, file.path(scratch, "host")),
      tree_file(symbiont, file.path(scratch, "symbiont")),
      links_file(links, file.path(scratch, "links"), tips)
    )
  }
  labels <- c(tips, link_labels(links), unlist(Filter(is.character, options), use.names = FALSE))
  output <- native_path(output)
  arguments <- c(subcommand, flags, paste0("--output=", output), "--", inputs)
  said <- run_command(arguments, scratch, labels)
  c(said, list(folder = normalizePath(output), scratch = scratch, labels = labels))
}
