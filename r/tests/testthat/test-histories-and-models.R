test_that("the histories answer by number, name and tips, with intervals and traits from R", {
  host <- tree_of(sub("):1,((e", ")Left:1,((e", EIGHT_TIPS, fixed = TRUE), ODD_HOSTS)
  symbiont <- shuffled(tree_of(EIGHT_TIPS, ODD_SYMBIONTS))
  ages <- ape::branching.times(ape::reorder.phylo(symbiont))
  about <- data.frame(node = names(ages))
  about$height_0.95_HPD <- lapply(unname(ages), function(age) age * exp(c(-1.96, 1.96) * 0.1))
  traits <- data.frame(side = factor(rep(c("west", "east"), each = 4)), row.names = ODD_HOSTS)
  output <- file.path(odd_folder(), "run")
  fit <- observed(amo_reconcile(
    host, as_treedata(symbiont, about), data.frame(host = ODD_HOSTS, symbiont = ODD_SYMBIONTS),
    dates = "shared", host_traits = traits, within = "side", histories = 50, shuffles = 9, seed = 1,
    predictors = list("side", km = stats::dist(stats::setNames((1:8)^2, ODD_HOSTS))), output = output
  ))$result

  expect_identical(fit$symbiont_tree, symbiont)
  expect_equal(fit$summary$reconciliation$age_error, 0.1 * sqrt(2), tolerance = 1e-3)
  expect_identical(fit$effects$predictor, c("side", "km", "host_distance"))
  expect_equal(fit$effects$odds_ratio, exp(fit$effects$mean))
  expect_identical(paste(fit$between$donor, fit$between$recipient)[1:2], c("east east", "east west"))
  expect_identical(fit$timing, "most")
  for (counts in fit[c("ages_alone_counts", "free_error_counts")]) {
    expect_identical(counts$event, fit$counts$event)
  }
  expect_identical(fit$fit$observed[fit$fit$statistic == "empty_hosts"], 0)
  expect_false(anyNA(fit$tests[c("fit_p_value", "congruence_p_value_unrestricted")]))
  expect_identical(fit$hosts$label[fit$hosts$node == ape::getMRCA(host, 1:4)], "Left")
  expect_identical(c(ODD_HOSTS, fit$hosts$name)[fit$places$host_node], fit$places$host)

  histories <- amo_histories(fit)
  shares <- tapply(histories$event == "cospeciation", histories$node, mean)
  expect_equal(as.vector(shares), fit$events$cospeciation)
  node <- ape::getMRCA(symbiont, ODD_SYMBIONTS[1:4])
  inside <- c(node, ape::getMRCA(symbiont, ODD_SYMBIONTS[1:2]), ape::getMRCA(symbiont, ODD_SYMBIONTS[3:4]))
  expected <- sum(fit$events$cospeciation[fit$events$node %in% inside])
  expect_equal(amo_clade(fit, node)$mean[1], expected)
  branches <- c(1:4, sapply(list(1:2, 3:4, 1:4), ape::getMRCA, phy = host))
  chance <- mean(histories$host_node[histories$node == node] %in% branches)
  expect_equal(amo_chance_within(fit, ODD_SYMBIONTS[c(2, 4)], "Left"), chance)

  expect_match(refusal(amo_clade(fit, 99)), "no tip or split with the number 99")
  unlink(output, recursive = TRUE)
  expect_match(refusal(amo_histories(fit)), "is gone")
})

test_that("a simulation can be reconciled, and its true events joined by name", {
  rates <- c(duplication_rate = 0.002, switch_rate = 0.01, extinction_rate = 0.005)
  parameters <- as.list(c(rates, follow = 0.8, near = 1, sampled = 0.9, age_noise = 0.2))
  made <- observed(amo_simulate(
    "dataset:demo-dated",
    parameters = parameters, model = "dated", n = 2, min_symbionts = 8, seed = 1
  ))$result
  fit <- observed(amo_reconcile(
    made$simulations$file[2],
    dates = "shared", age_error = "free", histories = 20, shuffles = 0
  ))$result

  truth <- made$true_events[made$true_events$file == made$simulations$file[2], ]
  both <- merge(truth, fit$events, by = c("name", "tip_a", "tip_b"))
  expect_equal(nrow(both), made$simulations$symbionts[2] - 1)
  expect_equal(both$given_age.x, both$given_age.y, tolerance = 1e-6)
  expect_null(fit$summary$reconciliation$age_error)
})

test_that("traits and matrices are written with their hosts and their gaps", {
  scratch <- withr::local_tempdir()
  traits <- data.frame(host = c("a", "b"), mass = c(1.5, NA))
  traits$region <- list(c("x", "y"), "x")
  options <- list(host_traits = traits, predictors = list("mass", km = stats::dist(c(a = 0, b = 2))))
  found <- with_trait_files(options, scratch)
  expect_identical(readLines(found$host_traits), c('"host","mass","region"', '"a",1.5,"x;y"', '"b",,"x"'))
  expect_identical(basename(found$predictor), c("mass", "km.csv"))
  expect_identical(readLines(found$predictor[2]), c('"","a","b"', '"a",0,2', '"b",2,0'))
  expect_match(refusal(with_trait_files(list(predictors = diag(2)), scratch)), "list(distance", fixed = TRUE)
})
