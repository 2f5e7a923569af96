test_that("the manual's example runs, and puts a pie on each split of the user's tree", {
  page <- file.path(Sys.getenv("AMOCOALA_CHECKOUT", "../../.."), "docs", "from-r.md")
  skip_unless(file.exists(page), "no manual: set AMOCOALA_CHECKOUT to the clone")
  lines <- readLines(page)
  fences <- grep("^```", lines)
  skip_unless(nzchar(system.file(package = "phytools")), "no phytools")
  block <- function(start) lines[(start + 1):(min(fences[fences > start]) - 1)]
  code <- parse(text = unlist(lapply(which(lines == "```r"), block)))
  withr::local_pdf(NULL)
  example <- new.env(parent = globalenv())
  said <- observed(eval(code, example))
  fit <- example$fit

  expect_identical(said$warnings, character())
  expect_match(said$messages, "100%", all = FALSE)
  expect_identical(fit$symbiont_tree, example$lice)
  expect_numbers_fit(fit)
  expect_equal(unname(rowSums(example$support)), rep(1, 8))
  expected <- tips_under(example$lice, fit$events$node)
  expect_identical(tips_under(example$both$trees[[2]], unname(example$nodes)), expected)
  # The recipe must also hold where cophylo does number the nodes anew.
  example$fit$host_tree <- tree_of("((marmot,mouse),((gopher,vole),(rat,(lemming,squirrel))));")
  observed(eval(code[-seq_len(grep("^both <-", code) - 1)], example))
  expect_false(identical(unname(example$nodes), fit$events$node))
  expect_identical(tips_under(example$both$trees[[2]], unname(example$nodes)), expected)
  expect_identical(plot(fit, type = "fan", cex = 0.5), fit)
  expect_identical(get("last_plot.phylo", ape::.PlotPhyloEnv)[c("type", "Ntip")], list(type = "fan", Ntip = 9L))
  likeliest <- function(...) {
    names(which.max(example$support[fit$events$node == ape::getMRCA(example$lice, c(...)), ]))
  }
  expect_identical(likeliest("L1", "L2"), "cospeciation")
  expect_identical(likeliest("L6", "L7"), "duplication")
  expect_identical(likeliest("L4", "L5"), "switch")

  expect_equal(fit$counts$mean[1:3], unname(colSums(example$support)))
  expect_false(anyNA(fit$tests))
  expect_identical(as.data.frame(fit), fit$events)
  expect_output(print(fit), "^7 hosts, 9 symbionts, 9 links. Seed 1.*Tables: \\$events, \\$counts")
  expect_true(file.exists(fit$report))
})

test_that("dates, odd labels and any order of nodes survive, and `resume` finds the run", {
  withr::local_seed(1)
  host <- tree_of(EIGHT_TIPS, ODD_HOSTS)
  host$edge.length <- host$edge.length * pi * 1e-7
  symbiont <- host
  symbiont$tip.label <- ODD_SYMBIONTS
  host <- shuffled(host)
  symbiont <- ape::reorder.phylo(ape::ladderize(shuffled(symbiont)), "postorder")
  links <- structure(diag(8), dimnames = list(ODD_HOSTS, ODD_SYMBIONTS))
  output <- file.path(odd_folder(), "r\u00e9sultat")
  reconcile <- function(...) {
    amo_reconcile(
      host, symbiont, links, ...,
      fix = c(sampled = 0.5, near = 2),
      dates = "shared", age_error = 0.1, shuffles = 0, histories = 200, output = output
    )
  }
  first <- observed(reconcile(seed = 5))$result
  said <- observed(reconcile(resume = TRUE, quiet = TRUE))
  fit <- said$result

  expect_identical(said$messages, character())
  expect_equal(fit$seed, 5)
  expect_equal(unlist(fit$summary$reconciliation$mean[c("sampled", "near")]), c(sampled = 0.5, near = 2))
  expect_identical(fit$events, first$events)
  expect_identical(fit$host_tree, host)
  expect_identical(fit$symbiont_tree, symbiont)
  expect_numbers_fit(fit)
  expect_links(fit$spreads, ODD_HOSTS, ODD_SYMBIONTS)
  expect_identical(dirname(fit$report), normalizePath(output))
  expect_identical(fit$tests$congruence_p_value, NA_real_)

  # The command got every digit of the lengths. Its model then rounds ages to nine.
  echoed <- utils::read.csv(file.path(output, "trees.csv"))$length
  lengths <- c(host$edge.length, symbiont$edge.length)
  expect_equal(sort(echoed) / sort(lengths), rep(1, 28), tolerance = 1e-15)
  depths <- ape::node.depth.edgelength(symbiont)
  ages <- max(depths) - depths[fit$events$node]
  expect_equal(fit$events$given_age / ages, rep(1, 7), tolerance = 1e-8)
  expect_true(with(fit$events, all(age_low <= age_high & age > 0)))
  expect_identical(setdiff(fit$counts$event, fit$undated_counts$event), "shift")
  expect_identical(anyDuplicated(said$warnings), 0L)
})

test_that("trees that were rooted, pruned and resolved come back with their numbers", {
  host <- ape::unroot(tree_of(EIGHT_TIPS, ODD_HOSTS))
  symbiont <- tree_of("((A:1,B:1,C:1)99:2,((D:1,unlinked:1)80:1,(E:1,F:1)best:1)70:1)top;")
  links <- data.frame(
    symbiont = factor(c(LETTERS[1:6], "F", "unlinked")),
    host = c(ODD_HOSTS[1:7], NA)
  )
  said <- observed(amo_reconcile(
    host, symbiont, links,
    host_outgroup = ODD_HOSTS[3:4], prune_hosts = TRUE, repair = FALSE, costs = c(0, 1, 2.5, 1),
    shuffles = 9, seed = 1
  ))
  fit <- said$result

  expect_identical(fit$warnings, said$warnings)
  expect_match(said$warnings, "'unlinked'", all = FALSE)
  expect_match(said$warnings, "belong to $host_tree", fixed = TRUE, all = FALSE)
  expect_match(said$warnings, "belong to $symbiont_tree", fixed = TRUE, all = FALSE)
  expect_output(print(fit), "Warning: .*'unlinked'")
  expect_equal(fit$summary$reconciliation$costs$switch, 2.5)
  expect_numbers_fit(fit)
  expect_links(fit$spreads, links$host[1:7], links$symbiont[1:7])

  expected <- ape::drop.tip(ape::root(host, ODD_HOSTS[3:4], resolve.root = TRUE), ODD_HOSTS[8])
  expect_true(ape::all.equal.phylo(fit$host_tree, expected, use.edge.length = FALSE))
  kept <- ODD_HOSTS[1:7]
  expect_equal(ape::cophenetic.phylo(fit$host_tree), ape::cophenetic.phylo(host)[kept, kept])
  expect_identical(fit$symbiont_tree$tip.label, LETTERS[1:6])
  expect_identical(fit$symbiont_tree$node.label[fit$events$in_input], c("top", "99", "70", "best"))
  expect_no_match(capture_output(print(fit)), "--[a-z]")
})

test_that("a sample of trees, an unknown root and paths work together", {
  folder <- odd_folder()
  writeLines("((a,b),((c,d),e));", host <- file.path(folder, "host tree.nwk"))
  writeLines(paste0(LETTERS[1:5], ":", letters[1:5]), links <- file.path(folder, "$links"))
  texts <- c("(A,B,((C,D),E));", "(B,A,(E,(D,C)));", "(A,B,((C,E),D));")
  sample <- ape::.compressTipLabel(tree_of(texts))
  writeLines("the user's own file", file.path(folder, "signal_links.csv"))
  fit <- observed(amo_reconcile(
    host, sample, links,
    symbiont_root = "unknown", tree_samples = 3, histories = 90, shuffles = 0, seed = 1,
    output = folder, overwrite = TRUE
  ))$result

  expect_null(fit[["links"]])
  expect_numbers_fit(fit)
  expect_true(ape::all.equal.phylo(fit$host_tree, ape::read.tree(host)))
  expect_equal(c(ape::dist.topo(ape::unroot(fit$symbiont_tree), sample[[1]])), 0)
  expect_equal(min(fit$events$frequency), 2 / 3)
  expect_gt(sum(fit$roots$probability), 2 / 3) # the rest is on a branch that this tree lacks
  expect_identical(c(fit$symbiont_tree$tip.label, fit$events$name)[fit$roots$node], fit$roots$name)
})
