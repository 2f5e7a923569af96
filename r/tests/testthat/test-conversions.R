# A tree as the rows of the command's trees.csv, with inner nodes named by `tree`'s own numbers.
rows_of <- function(tree) {
  tree <- ape::reorder.phylo(structure(tree, order = NULL), "cladewise")
  names <- c(tree$tip.label, ape::Ntip(tree) + seq_len(tree$Nnode))
  data.frame(
    node = names[c(tree$edge[1, 1], tree$edge[, 2])],
    parent = c(NA, names[tree$edge[, 1]]),
    length = c(NA, tree$edge.length)
  )
}

test_that("numbers follow the clades of random trees, in every order of nodes", {
  withr::local_seed(1)
  for (n in 4:20) {
    tree <- ape::rtree(n)
    rerooted <- ape::root(tree, sample(tree$tip.label, 1), resolve.root = TRUE)
    pruned <- ape::drop.tip(tree, sample.int(n, 1))
    for (shown in list(tree, rerooted, pruned)) {
      inner <- ape::Ntip(shown) + seq_len(shown$Nnode)
      for (given in list(ape::ladderize(tree), shuffled(tree), stats::reorder(rerooted, "post"))) {
        found <- numbered_tree(rows_of(shown), given, "host")
        expect_identical(tips_under(found$tree, found$number(inner)), tips_under(shown, inner))
        clades <- tips_under(given, n + seq_len(given$Nnode))
        is_kept <- setequal(clades, tips_under(shown, inner))
        expect_identical(c(identical(found$tree, given), is.null(found$warning)), rep(is_kept, 2))
      }
    }
  }
})

test_that("a node with one child stays in the user's tree, and the split below it is numbered", {
  given <- tree_of("(((a:1,b:1):1):1,c:3);")
  found <- numbered_tree(rows_of(ape::collapse.singles(given)), given, "host")
  expect_identical(found$tree, given)
  expect_identical(found$number(c("4", "5")), c(4L, 6L))
})

test_that("Newick keeps lengths exactly and support unquoted, whatever the order of the edges", {
  tree <- withr::with_seed(1, ape::rtree(30))
  tree$node.label <- c("", "96.1/72", 1:27)
  text <- newick(tree, "host")
  expect_identical(tree_of(text)$edge.length, tree$edge.length)
  expect_identical(tree_of(text)$node.label, tree$node.label)
  expect_identical(newick(ape::ladderize(tree), "host"), text)
})

test_that("every form of links is written with its labels", {
  written <- function(links) gsub('"', "", readLines(links_file(links, withr::local_tempfile())))
  pairs <- data.frame(host = c("a", "b", NA), otu = c(100000, 2, 3))
  expect_identical(written(pairs[3:1, ]), c("host,otu", "-,3", "b,2", "a,100000"))
  expect_identical(written(table(pairs[2:3, ])), c("host,2,3", "b,1,0"))
  wide <- data.frame(A = 1:0, B = c(NA, TRUE), C = 0, row.names = 7:8)
  expect_identical(written(wide), c(",A,B,C", "7,1,NA,0", "8,0,TRUE,0"))
  listed <- data.frame(symbiont = c("A", "B"), hosts = I(list(c("a", "b"), NULL)))
  expect_identical(written(listed), c("symbiont,hosts", "A,a,b", "B,-"))
})

test_that("flags in a message become arguments, but not inside a label", {
  expect_identical(
    reworded("Give -o a folder, --clades MIN,MAX or `amocoala reconcile` for 'a --b'.", "x", ""),
    "Give output a folder, clades = c(MIN, MAX) or amo_reconcile() for 'a --b'."
  )
})

test_that("only a switch goes without a value, so no option is lost or swallows the next", {
  expect_identical(
    as_flags(list(repair = TRUE, quiet = FALSE, dates = TRUE, shuffles = FALSE, histories = 1e5)),
    c("--repair", "--dates=TRUE", "--shuffles=FALSE", "--histories=100000")
  )
})

test_that("the pairs of numbers in a treedata are written on their own nodes", {
  tree <- tree_of("((a:1,b:1)Apes:2,c:3);")
  about <- data.frame(node = c("5", "1", "4"), rate = 1:3)
  about$height_0.95_HPD <- list(c(0.5, 1.5), NA, c(2, 4))
  about$`0.95` <- list(NA, NA, c(1, 5))
  path <- tree_file(as_treedata(tree, about), withr::local_tempfile())
  expect_identical(
    readLines(path),
    "(('a':1,'b':1)'Apes'[&height_95%_HPD={0.5,1.5}]:2,'c':3)[&height_95%_HPD={2,4},95%={1,5}];"
  )
})
