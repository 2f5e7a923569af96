# Questions about a reconciliation's sampled histories. The command answers them from its folder.

amo_histories <- function(fit) {
  table <- asked(fit, character(), parse_table)
  numbers <- node_numbers(fit)
  with_nodes(node_first(table, numbers$symbiont), numbers[c("host", "recipient")])
}

amo_clade <- function(fit, node) asked(fit, node_flags(fit, "symbiont", node), parse_table)

amo_chance_within <- function(fit, node, host_node) {
  flags <- c(node_flags(fit, "symbiont", node), node_flags(fit, "host", host_node))
  asked(fit, flags, function(run, lines) as.numeric(lines))
}

require_reconciliation <- function(fit) {
  if (!inherits(fit, "amocoala_result") || is.null(fit[["events"]])) {
    refuse("This needs a reconciliation, as amo_reconcile() returns it.")
  }
}

# What the report calls each node of a result's tree, in the order of their numbers.
node_names <- function(fit, side) {
  tree <- fit[[paste0(side, "_tree")]]
  splits <- if (side == "host") fit$hosts else fit$events
  replace(c(tree$tip.label, rep(NA, tree$Nnode)), splits$node, splits$name)
}

node_numbers <- function(fit) {
  number <- function(side) function(names) match(names, node_names(fit, side), incomparables = NA)
  list(symbiont = number("symbiont"), host = number("host"), recipient = number("host"))
}

node_flags <- function(fit, side, node) {
  require_reconciliation(fit)
  if (is.numeric(node)) {
    names <- node_names(fit, side)
    if (!all(node %in% which(!is.na(names)))) {
      refuse("The result's $", side, "_tree has no tip or split with the number ", toString(node), ".")
    }
    node <- names[node]
  }
  if (!length(node) || !is.atomic(node) || anyNA(node)) {
    refuse("Give a ", side, " node by its number, its name or its tips.")
  }
  unmarked(paste0(if (side == "host") "--host-clade=" else "--clade=", label_key(node)))
}

# `read` makes the answer of the lines that the command prints.
asked <- function(fit, flags, read) {
  require_reconciliation(fit)
  folder <- dirname(fit$report)
  summary <- tryCatch(read_summary(list(folder = folder)), amocoala_error = function(error) NULL)
  if (!identical(summary, fit$summary)) {
    refuse(
      "The folder of this result, ", folder, ", is gone or holds another run now. Reconcile again, ",
      "with an `output` to keep."
    )
  }
  run <- list(scratch = tempfile("amocoala-"), labels = c(fit$host_tree$tip.label, fit$symbiont_tree$tip.label))
  dir.create(run$scratch)
  on.exit(unlink(run$scratch, recursive = TRUE))
  read(run, run_command(c("histories", flags, "--", folder), run$scratch, run$labels)$lines)
}
