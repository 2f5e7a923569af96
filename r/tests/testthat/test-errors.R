host <- tree_of("((a,b),c);")
symbiont <- tree_of("((A,B),C);")
links <- data.frame(host = c("a", "b", "c"), symbiont = c("A", "B", "C"))

test_that("a missing command says how to install it", {
  withr::local_envvar(AMOCOALA_COMMAND = NA, PATH = withr::local_tempdir())
  expect_error(amo_signal(host, symbiont, links), "pip install", class = "amocoala_error")
  withr::local_envvar(AMOCOALA_COMMAND = tempdir())
  expect_error(amo_signal(host, symbiont, links), "AMOCOALA_COMMAND is .*pip install")
})

test_that("the command's errors are R's, with R's arguments and the user's labels", {
  needs_command()
  stranger <- "it's a \"--repair\" \u00e9\\"
  links[4, ] <- c(stranger, "C")
  text <- refusal(amo_reconcile(tree_of("(a,b,c);"), symbiont, links))
  for (part in c(stranger, "repair = TRUE", "host_outgroup = \"TIP\"", "midpoint = \"host\"")) {
    expect_match(text, part, fixed = TRUE)
  }
  expect_no_match(text, "amocoala-input|Error")
  expect_identical(list.files(tempdir(), "^amocoala-input"), character())

  expect_match(refusal(amo_reconcile(host, symbiont, links, age_eror = 1)), "age_eror.*age_error")
  expect_match(refusal(amo_signal("-no $such file")), "-no $such file", fixed = TRUE)
})

test_that("a command that dies without a message is an error, with its last words", {
  local_command("echo out of memory >&2; exit 137")
  expect_error(
    suppressMessages(amo_signal(host, symbiont, links)), "status 137.\nout of memory",
    class = "amocoala_error"
  )
})

test_that("leaving a call, as by Ctrl-C, lets the command save its work", {
  command <- local_command(c(
    r"{trap 'touch "$0.saved"; exit 1' INT}", "echo working >&2", "while :; do sleep 0.1; done"
  ))
  said <- tryCatch(amo_reconcile(host, symbiont, links), message = conditionMessage)
  expect_identical(said, "working\n")
  expect_true(file.exists(paste0(command, ".saved")))
})

test_that("what cannot be passed on is refused before the command runs", {
  withr::local_envvar(AMOCOALA_COMMAND = tempdir())
  with_host <- function(...) {
    refusal(amo_reconcile(utils::modifyList(host, list(...)), symbiont, links))
  }
  expect_match(with_host(edge = host$edge[-1, ]), "host tree is a network or a damaged")
  expect_match(with_host(tip.label = c("a", NA, "c")), "tip 2 of the host tree")
  for (label in c("c\n", "c\u2028d", " ")) {
    expect_match(with_host(tip.label = c("a", "b", label)), "tip 3 of the host tree")
  }
  expect_match(with_host(tip.label = c("a", "b", "\xe9")), "<e9> is not valid text")

  refused <- function(...) refusal(amo_reconcile(host, ...))
  expect_match(refused(links, symbiont), "symbiont tree must be a phylo.*Found: data.frame")
  expect_match(refused(symbiont), "`links` must be")
  expect_match(refused(symbiont, diag(3)), "needs row and column names")
  expect_match(refused(symbiont, links[0, ]), "is empty")
  expect_match(refused(tree_of("((A,B),-);"), rbind(links, c("c", NA))), "read as the tip '-'")
  expect_match(refused(symbiont, links, repair = "no"), "TRUE or FALSE")
  expect_match(refused(symbiont, links, 1), "by name")
  expect_match(refused(symbiont, links, seed = 1, seed = 2), "given twice")
  expect_match(refused(symbiont, links, seed = NA), "no NA")
  expect_match(refused(symbiont, links, costs = c(loss = 1, switch = 2)), "by position")
  expect_match(refused(symbiont, links, output = 1), "path of a folder")
})

test_that("the command does not get the system's libraries before its own", {
  local_command('echo "Error: $LD_LIBRARY_PATH" >&2; exit 2')
  withr::local_envvar(LD_LIBRARY_PATH = "/opt/mine:/usr/lib/x86_64-linux-gnu:/usr/lib64:/usr/lib/R")
  expect_identical(refusal(amo_reconcile("dataset:demo")), "/opt/mine:/usr/lib/R")
})
