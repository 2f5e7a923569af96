# Host traits and predictors as CSV files. The command decides what kind of predictor each is.

# `options` with paths in the place of R's tables.
with_trait_files <- function(options, scratch) {
  if (!is.null(traits <- options[["host_traits"]])) {
    options[["host_traits"]] <- table_file(traits, file.path(scratch, "host_traits"))
  }
  predictors <- c(options[["predictor"]], options[["predictors"]])
  if (is.numeric(predictors) || is.data.frame(options[["predictors"]])) {
    refuse("Give `predictors` as names of columns, or as in list(distance = my_matrix).")
  }
  names <- c(names(predictors), character(length(predictors)))
  options[["predictors"]] <- NULL
  options[["predictor"]] <- vapply(seq_along(predictors), function(at) {
    predictor_text(predictors[[at]], names[at], scratch)
  }, "")
  options
}

# The command names a predictor after its file.
predictor_text <- function(predictor, name, scratch) {
  if (is_path(predictor) && is.null(dim(predictor))) {
    if (nzchar(name)) refuse("The predictor `", name, "` is a column or a file. Give it no name.")
    return(if (file.exists(predictor)) native_path(predictor) else predictor)
  }
  if (!grepl("^[[:alnum:]_][[:alnum:]_. -]*$", name)) {
    refuse("A matrix in `predictors` needs a plain name, as in list(distance = my_matrix).")
  }
  if (inherits(predictor, "dist")) predictor <- as.matrix(predictor)
  if (is.null(dim(predictor))) {
    refuse("The predictor `", name, "` is no matrix. Make it a column of `host_traits`.")
  }
  folder <- file.path(scratch, "predictors")
  dir.create(folder, showWarnings = FALSE)
  table_file(predictor, file.path(folder, paste0(name, ".csv")))
}

# Row names that are text become the first column, which names the hosts.
table_file <- function(table, path) {
  if (is_path(table) && is.null(dim(table))) {
    return(native_path(table))
  }
  if ((!is.matrix(table) && !is.data.frame(table)) || is.null(colnames(table))) {
    refuse("`", basename(path), "` must be a path, or a data frame or matrix with column names.")
  }
  columns <- if (is.matrix(table)) split(unclass(table), col(table)) else as.list(table)
  names(columns) <- colnames(table)
  has_row_names <- if (is.matrix(table)) !is.null(rownames(table)) else is.character(attr(table, "row.names"))
  if (has_row_names) columns <- c(list(rownames(table)), columns)
  cells <- lapply(unname(columns), function(column) {
    if (is.list(column)) column <- vapply(column, paste, "", collapse = ";")
    replace(csv_cells(column), is.na(column), "")
  })
  header <- paste(csv_cells(names(columns)), collapse = ",")
  write_utf8(c(header, do.call(paste, c(cells, sep = ","))), path)
}
