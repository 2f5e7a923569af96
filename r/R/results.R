# The command's folder as data frames.

LABEL_COLUMNS <- c(
  "node", "parent", "tip_a", "tip_b", "host", "symbiont", "donor", "recipient", "clade",
  "name", "predictor", "column"
)
WORD_COLUMNS <- c("tree", "event", "best_event", "timing", "file")
MESSAGE_COLUMNS <- c("notes", "problem")

reconciliation_result <- function(run, host, symbiont) {
  trees <- read_table(run, "trees.csv")
  hosts <- numbered_tree(trees[trees$tree == "host", ], host, "host")
  symbionts <- numbered_tree(trees[trees$tree == "symbiont", ], symbiont, "symbiont")
  number <- list(
    symbiont = symbionts$number, host = hosts$number, donor = hosts$number, recipient = hosts$number
  )
  table <- function(name) with_nodes(read_table(run, name), number)
  by_node <- function(table) `rownames<-`(table[order(table$node), ], NULL)
  summary <- read_summary(run)
  # The command leaves this table out if a file of the user's has its name.
  has_links <- !is.null(summary[["signal"]]) &&
    !any(startsWith(run$warnings, "Left out signal_links.csv"))
  for (text in c(hosts$warning, symbionts$warning)) warn(text)
  run$warnings <- c(run$warnings, hosts$warning, symbionts$warning)
  as_result(run, summary, list(
    events = by_node(node_first(table("events.csv"), number$symbiont)),
    counts = count_table(summary$reconciliation$counts),
    undated_counts = count_table(summary$reconciliation$undated_counts),
    ages_alone_counts = count_table(summary$reconciliation$ages_alone_counts),
    free_error_counts = count_table(summary$reconciliation$free_error_counts),
    timing = summary$reconciliation[["timing"]],
    fit = fit_table(summary$reconciliation[["fit"]]$statistics),
    places = if (has_file(run, "places.csv")) node_first(table("places.csv"), number$symbiont),
    host_switches = if (has_file(run, "host_switches.csv")) table("host_switches.csv"),
    effects = if (has_file(run, "effects.csv")) read_table(run, "effects.csv"),
    between = if (has_file(run, "between.csv")) read_table(run, "between.csv"),
    hosts = by_node(node_first(table("hosts.csv"), number$host)),
    switches = table("switches.csv"),
    spreads = table("spreads.csv"),
    roots = if (has_file(run, "roots.csv")) node_first(table("roots.csv"), number$symbiont),
    tests = test_table(summary),
    links = if (has_links) table("signal_links.csv"),
    host_tree = hosts$tree,
    symbiont_tree = symbionts$tree
  ))
}

signal_result <- function(run, host, symbiont) {
  trees <- Filter(is_tree, list(symbiont = single_tree(symbiont), host = single_tree(host)))
  number <- lapply(trees, function(tree) function(labels) tip_numbers(labels, tree))
  summary <- read_summary(run)
  as_result(run, summary, list(
    links = with_nodes(read_table(run, "signal_links.csv"), number),
    tests = test_table(summary)
  ))
}

# `tree` is the one large tree whose clades were screened, or NULL.
screen_result <- function(run, tree) {
  clades <- read_table(run, "clades.csv")
  if (!is.null(tree)) {
    ancestor <- function(a, b) as.integer(getMRCA(tree, c(a, b)))
    node <- mapply(ancestor, tip_numbers(clades$tip_a, tree), tip_numbers(clades$tip_b, tree))
    clades <- cbind(node, clades)
  }
  as_result(run, read_summary(run), list(clades = clades))
}

# The first of `parts` is the main table.
as_result <- function(run, summary, parts) {
  about <- list(
    seed = summary$seed, warnings = run$warnings, summary = summary,
    report = file.path(run$folder, "report.html")
  )
  structure(c(Filter(Negate(is.null), parts), about), class = "amocoala_result", text = run$text)
}

print.amocoala_result <- function(x, ...) {
  tables <- paste0("$", names(Filter(is.data.frame, x)), collapse = ", ")
  text <- sub("^your data: ", "", attr(x, "text"))
  writeLines(c(
    text, paste("Report:", x$report), paste("Tables:", tables), sprintf("Warning: %s", x$warnings)
  ))
  invisible(x)
}

as.data.frame.amocoala_result <- function(x, ...) x[[1]]

# Adds host_node for the column host, and so on. `number` has a function for each such column.
with_nodes <- function(table, number) {
  for (column in intersect(names(table), names(number))) {
    table[[paste0(column, "_node")]] <- number[[column]](table[[column]])
  }
  table
}

# ggtree joins a table to a tree by its column `node`.
node_first <- function(table, number) {
  names(table)[names(table) == "name"] <- "label" # the clade's name in the user's tree
  names(table)[names(table) == "node"] <- "name"
  cbind(node = number(table$name), table)
}

count_table <- function(counts) {
  if (is.null(counts)) {
    return(NULL)
  }
  values <- vapply(unname(counts), function(count) c(count$mean, count$interval90), numeric(3))
  data.frame(event = names(counts), mean = values[1, ], low = values[2, ], high = values[3, ])
}

fit_table <- function(statistics) {
  if (length(statistics)) {
    rows <- lapply(statistics, function(row) as.data.frame(lapply(row, function(x) c(x, NA)[1])))
    data.frame(statistic = names(rows), do.call(rbind, unname(rows)))
  }
}

# One row, with NA for a test that was not made.
test_table <- function(summary) {
  wanted <- c("paco_ss", "paco_r2", "paco_p_value", "parafit", "parafit_p_value")
  if (!is.null(summary$reconciliation)) {
    wanted <- c(wanted, "least_cost", "congruence_p_value", "fit_p_value")
  }
  found <- c(summary[["signal"]], summary$reconciliation)
  wanted <- c(wanted, grep("_unrestricted$", names(Filter(length, found)), value = TRUE))
  as.data.frame(sapply(wanted, function(name) c(found[[name]], NA_real_)[1], simplify = FALSE))
}

has_file <- function(run, name) file.exists(file.path(run$folder, name))

read_output <- function(run, name) {
  if (!has_file(run, name)) {
    fail(
      "The amocoala command wrote no ", name, ". Install the command and this package from the ",
      "same clone."
    )
  }
  whole_lines(file.path(run$folder, name))
}

read_summary <- function(run) {
  json <- paste(read_output(run, "summary.json"), collapse = "\n")
  jsonlite::parse_json(json, simplifyVector = TRUE, bigint_as_char = TRUE)
}

read_table <- function(run, name) parse_table(run, read_output(run, name))

# The column decides the type, and never its content: a tip may be called NA, T or 001.
parse_table <- function(run, lines) {
  table <- utils::read.csv(text = lines, colClasses = "character", na.strings = character())
  keys <- label_key(run$labels)
  table[] <- Map(function(cells, column) {
    if (column == "in_input") {
      return(as.logical(cells))
    }
    if (column %in% WORD_COLUMNS) {
      return(cells)
    }
    if (!column %in% c(LABEL_COLUMNS, MESSAGE_COLUMNS)) {
      return(as.numeric(cells))
    }
    cells <- sub("^'('*[-=+@])", "\\1", cells) # the guard against formulas in spreadsheets
    if (column %in% MESSAGE_COLUMNS) {
      return(as_given(reworded(cells, run$scratch, run$labels), run$labels))
    }
    own <- run$labels[match(cells, keys)]
    labels <- as_given(cells, run$labels)
    labels[!is.na(own)] <- own[!is.na(own)]
    replace(labels, !nzchar(cells), NA)
  }, table, names(table))
  table
}
