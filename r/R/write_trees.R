# Trees as files for the command. ape's writers would alter labels and round lengths.

is_tree <- function(x) inherits(x, "phylo")

# treeio holds a phylo, and a table about its nodes, in the slots of a treedata.
is_annotated <- function(x) isS4(x) && is_tree(attr(x, "phylo"))

without_annotations <- function(x) if (is_annotated(x)) attr(x, "phylo") else x

is_tree_list <- function(x) {
  is.list(x) && !is_tree(x) && length(x) > 0 && all(vapply(unclass(x), is_tree, NA))
}

# A multiPhylo may hold its tip labels once for all trees. ape's `[[` puts them back.
each_tree <- function(trees) lapply(seq_along(trees), function(at) trees[[at]])

# The one tree that `x` is or holds, or else NULL.
single_tree <- function(x) {
  x <- without_annotations(x)
  if (is_tree(x)) x else if (is_tree_list(x) && length(x) == 1) x[[1]]
}

tree_labels <- function(x) {
  x <- without_annotations(x)
  trees <- if (is_tree(x)) list(x) else if (is_tree_list(x)) each_tree(x)
  tips <- unlist(lapply(trees, function(tree) as.character(tree$tip.label)))
  unique(c(character(), tips, if (is_tree_list(x)) names(x)))
}

# The names tell the clades of a screen apart, and show whether a sample is an MCMC chain.
tree_names <- function(trees) {
  titles <- paste0("tree", seq_along(trees))
  is_named <- !is.na(names(trees)) & nzchar(names(trees))
  titles[is_named] <- as_utf8(names(trees)[is_named])
  titles
}

# The path of a file that holds `x`: its own, or else `path`, which is named after the argument.
tree_file <- function(x, path) {
  role <- basename(path)
  if (is_path(x)) {
    return(native_path(x))
  }
  if (is_tree(tree <- without_annotations(x))) {
    return(write_utf8(newick(tree, role, if (is_annotated(x)) attr(x, "data")), path))
  }
  if (!is_tree_list(x)) {
    refuse(
      "The ", role, " tree must be a phylo, a multiPhylo, a list of phylo or a path. Found: ",
      class(x)[1], "."
    )
  }
  trees <- vapply(each_tree(x), newick, "", role)
  commands <- paste("TREE", in_quotes(tree_names(x), "'"), "=", trees)
  write_utf8(c("#NEXUS", "BEGIN TREES;", commands, "END;"), path)
}

# The nodes of a tree, each after all below it. This trusts neither the order of the edges nor
# the attribute that states it.
bottom_up <- function(tree) {
  attr(tree, "order") <- NULL
  c(reorder.phylo(tree, "postorder")$edge[, 2], length(tree$tip.label) + 1)
}

parents <- function(tree) {
  parent <- integer(length(tree$tip.label) + tree$Nnode)
  parent[tree$edge[, 2]] <- tree$edge[, 1]
  parent
}

# Children are written in the order of their first tips, so the order of the edges changes nothing.
newick <- function(tree, role, about_nodes = NULL) {
  check_tree(tree, role)
  n_tips <- length(tree$tip.label)
  parent <- parents(tree)
  branch <- character(length(parent))
  if (!is.null(tree$edge.length)) {
    lengths <- as.double(tree$edge.length)
    branch[tree$edge[, 2]] <- ifelse(is.na(lengths), "", sprintf(":%.17g", lengths))
  }
  labels <- c(in_quotes(as_utf8(tree$tip.label), "'"), node_labels(tree))
  text <- paste0(labels, interval_comments(about_nodes, length(parent)), branch)
  children <- split(seq_along(parent), factor(parent, seq_along(parent)))
  first_tip <- seq_along(parent)
  nodes <- bottom_up(tree)
  for (node in nodes[nodes > n_tips]) {
    below <- children[[node]]
    below <- below[order(first_tip[below])]
    first_tip[node] <- first_tip[below[1]]
    text[node] <- paste0("(", paste(text[below], collapse = ","), ")", text[node])
    text[below] <- ""
  }
  paste0(text[n_tips + 1], ";")
}

# Every pair of numbers in a treedata's table, as its file had it: treeio reads 95% as 0.95. The
# command knows which pairs are dating intervals.
interval_comments <- function(about_nodes, n_nodes) {
  comments <- character(n_nodes)
  for (column in grep("^[[:alnum:]_.%]+$", names(about_nodes), value = TRUE)) {
    is_pair <- vapply(about_nodes[[column]], function(x) is.numeric(x) && length(x) == 2, NA)
    pairs <- vapply(about_nodes[[column]][is_pair], function(x) toString(sprintf("%.17g", x)), "")
    nodes <- as.integer(about_nodes[["node"]][is_pair])
    key <- sub("0[.]([0-9]{2})(?![0-9])", "\\1%", column, perl = TRUE)
    comments[nodes] <- paste0(comments[nodes], ",", key, "={", gsub(" ", "", pairs), "}")
  }
  sub("^,(.*)", "[&\\1]", comments)
}

# Support goes without quotes, since the command takes a number in quotes for a node's name.
# ape keeps the quotes of such a name, as in a tree from TimeTree.
node_labels <- function(tree) {
  labels <- gsub("\\v", " ", as_utf8(tree$node.label)[seq_len(tree$Nnode)], perl = TRUE)
  labels[is.na(labels)] <- ""
  is_plain <- grepl("^([-+0-9.eE/%]*|'[0-9]+')$", labels)
  ifelse(is_plain, labels, in_quotes(labels, "'"))
}

check_tree <- function(tree, role) {
  n_tips <- length(tree$tip.label)
  n_nodes <- n_tips + tree$Nnode
  is_whole <- is.matrix(tree$edge) && length(n_nodes) == 1 && nrow(tree$edge) == n_nodes - 1 &&
    setequal(tree$edge[, 2], seq_len(n_nodes)[-(n_tips + 1)]) &&
    setequal(tree$edge[, 1], n_tips + seq_len(tree$Nnode)) &&
    length(tree$edge.length) %in% c(0, n_nodes - 1)
  if (!is_whole || inherits(tree, "evonet")) {
    refuse("The ", role, " tree is a network or a damaged phylo. See ape::checkValidPhylo().")
  }
  labels <- as_utf8(tree$tip.label)
  is_unusable <- is.na(labels) | !nzchar(label_key(labels)) | grepl("\\v", labels, perl = TRUE)
  if (any(is_unusable)) {
    refuse(
      "The label of tip ", which(is_unusable)[1], " of the ", role, " tree is missing or holds a ",
      "line break. Rename that tip."
    )
  }
}
