# Each call of the command takes seconds, so each tries many things at once.

# Skip for want of something that CI has, and so fail there.
skip_unless <- function(is_there, reason) {
  if (!is_there && nzchar(Sys.getenv("AMOCOALA_REQUIRE_ALL"))) stop(reason)
  skip_if_not(is_there, reason)
}

needs_command <- function() {
  is_there <- tryCatch(nzchar(find_command()), amocoala_error = function(error) FALSE)
  skip_unless(is_there, "no amocoala command: install it, or set AMOCOALA_COMMAND")
}

# The `result` of a call of the command, with its `warnings` and `messages`.
observed <- function(call) {
  needs_command()
  evaluate_promise(call)
}

refusal <- function(call) conditionMessage(expect_error(call, class = "amocoala_input_error"))

tree_of <- function(text, labels = NULL) {
  tree <- ape::read.tree(text = text)
  if (!is.null(labels)) tree$tip.label <- labels
  tree
}

# The same tree with its tips, inner nodes and edges in a random order.
shuffled <- function(tree) {
  n <- length(tree$tip.label)
  new <- c(sample.int(n), n + 1L, n + 1L + sample.int(tree$Nnode - 1))
  edges <- sample.int(nrow(tree$edge))
  tree$edge <- matrix(new[tree$edge[edges, ]], ncol = 2)
  tree$edge.length <- tree$edge.length[edges]
  tree$tip.label <- tree$tip.label[order(new[seq_len(n)])]
  structure(tree, order = NULL)
}

# By ape's reckoning, each row's node is the last common ancestor of its two tips.
expect_nodes_of <- function(table, tree) {
  ancestors <- mapply(function(a, b) ape::getMRCA(tree, c(a, b)), table$tip_a, table$tip_b)
  expect_identical(table$node, as.integer(ancestors))
}

# Every column of node numbers in a reconciliation agrees with its trees and its names.
expect_numbers_fit <- function(fit) {
  expect_nodes_of(fit$events, fit$symbiont_tree)
  expect_nodes_of(fit$hosts, fit$host_tree)
  expect_identical(fit$events$node, ape::Ntip(fit$symbiont_tree) + seq_len(fit$symbiont_tree$Nnode))
  hosts <- c(fit$host_tree$tip.label, fit$hosts$name)
  expect_identical(hosts[fit$events$host_node], fit$events$host)
  expect_identical(hosts[fit$events$recipient_node], fit$events$recipient)
  expect_identical(hosts[fit$switches$donor_node], fit$switches$donor)
  expect_identical(hosts[fit$spreads$host_node], fit$spreads$host)
  expect_identical(fit$symbiont_tree$tip.label[fit$spreads$symbiont_node], fit$spreads$symbiont)
}

expect_links <- function(table, host, symbiont) {
  expect_identical(sort(paste(table$host, table$symbiont)), sort(paste(host, symbiont)))
}

ODD_HOSTS <- c(
  "Mus musculus", "Mus_musculus", "O'Brien's \"rat\"", "vole (sp. [2]); a:b,c",
  "M\u00fcller \u9f20", "NA", "007", "=1+1"
)
ODD_SYMBIONTS <- c("+a", "-b", "@c", "'=d'", "7", "TRUE", "#e\\", " $HOME `f` ")
EIGHT_TIPS <- "(((a:1,b:1):1,(c:1.5,d:1.5):0.5):1,((e:0.5,f:0.5):2,(g:2,h:2):0.5):0.5);"

# A folder whose name a shell would misread.
odd_folder <- function(frame = parent.frame()) {
  folder <- file.path(withr::local_tempdir(.local_envir = frame), "it's \"my\" $HOME; `x` dir")
  dir.create(folder)
  folder
}

# Puts a shell script in the command's place, and returns its path.
local_command <- function(lines, frame = parent.frame()) {
  skip_on_os("windows")
  command <- file.path(odd_folder(frame), "amocoala")
  writeLines(c("#!/bin/sh", lines), command)
  Sys.chmod(command, "755")
  withr::local_envvar(AMOCOALA_COMMAND = command, .local_envir = frame)
  command
}

# With the two slots that we read of treeio's class, which is on Bioconductor alone.
as_treedata <- function(tree, about_nodes) {
  slots <- c(phylo = "ANY", data = "ANY")
  methods::setClass("treedata", slots = slots, where = new.env())(phylo = tree, data = about_nodes)
}

tips_under <- function(tree, nodes) {
  lapply(nodes, function(node) sort(ape::extract.clade(tree, node)$tip.label))
}
