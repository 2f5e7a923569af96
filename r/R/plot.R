# A reconciliation in base graphics, to which ape's functions can add.

# Those of the report's figures.
SPLIT_COLOURS <- c(cospeciation = "#0072B2", duplication = "#E69F00", switch = "#D55E00")

plot.amocoala_result <- function(x, ..., pie_cex = min(0.8, 3 / sqrt(nrow(x$events)))) {
  require_reconciliation(x)
  tree <- x$symbiont_tree
  tips <- length(tree$tip.label)
  # The rows below the first tip are for the legend.
  usual <- list(cex = min(1, 30 / tips), y.lim = c(-0.06 * tips, tips))
  given <- list(...)
  if (any(c("type", "direction") %in% names(given))) usual$y.lim <- NULL
  do.call(plot.phylo, c(list(tree), utils::modifyList(usual, given)))
  support <- as.matrix(x$events[names(SPLIT_COLOURS)])
  nodelabels(node = x$events$node, pie = support, piecol = SPLIT_COLOURS, cex = pie_cex)
  graphics::legend("bottom", names(SPLIT_COLOURS), fill = SPLIT_COLOURS, horiz = TRUE, bty = "n")
  invisible(x)
}
