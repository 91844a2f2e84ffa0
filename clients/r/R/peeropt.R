peeropt <- function(formula, data = NULL, coordinator = NULL, ..., progress = TRUE) {
  sites <- list_sites(data)
  if ((length(sites) > 0) == !is.null(coordinator)) {
    fail("give either data, for a run on this machine, or coordinator", "peeropt_refused")
  }
  folder <- private_folder()
  on.exit(unlink(folder, recursive = TRUE))
  flags <- further_flags(...)
  out <- if (is.null(flags[["out"]])) folder else flags[["out"]]
  flags[["out"]] <- NULL
  args <- arguments(c(list(formula = formula_text(formula), coordinator = coordinator), flags))
  files <- site_files(sites, folder, paste(args, collapse = " "))
  ending <- run(if (length(sites) > 0) "run" else "fit", c(args, arguments(list(data = files, out = out))), folder, progress)

  read_result <- function() readLines(file.path(out, "result.json"), encoding = "UTF-8")
  if (ending$code == 3 && !nzchar(ending$complaint)) fail(parse_json(read_result())$message, "peeropt_not_converged")
  check_ending(ending, files)
  new_fit(read_result(), formula, match.call(), flags)
}

in_place_of_glm <- c(
  family = "pass loss, as in loss = \"logistic\" or loss = \"poisson\"",
  na.action = "pass missing = \"drop\"",
  offset = "write offset(x) in the formula",
  subset = "leave the rows out of the data"
)

# Unlike glm's arguments, these are not looked for among the columns.
further_flags <- function(...) {
  for (name in intersect(names(substitute(list(...))), names(in_place_of_glm))) {
    fail(paste0("there is no argument ", name, "; ", in_place_of_glm[[name]]), "peeropt_refused")
  }
  tryCatch(list(...), error = function(e) fail(paste0(conditionMessage(e), "; ", by_name), "peeropt_refused"))
}

# Numbers get 17 digits only if 15 would change them.
formula_text <- function(formula) {
  if (is.character(formula)) {
    return(formula)
  }
  spell <- function(x, control) deparse1(x, control = control, backtick = TRUE)
  short <- spell(formula, NULL)
  exact <- spell(formula, "digits17")
  if (spell(str2lang(short), "digits17") == exact) short else exact
}

parse_json <- function(lines) jsonlite::parse_json(paste(lines, collapse = "\n"))

# A list of numbers and nulls as a vector, which is all NA if the list is absent.
numbers <- function(values, count) {
  if (is.null(values)) rep(NA_real_, count) else vapply(values, function(value) if (is.null(value)) NA_real_ else value, 0)
}

new_fit <- function(json, formula, call, flags) {
  result <- parse_json(json)
  values <- c(result[["coefficients"]], result[["intercept"]])
  count <- length(values)
  order <- arrange(feature_names(result$schema), unlist(result$schema$label[["classes"]])[-1], count)
  column <- function(values) stats::setNames(numbers(values, count)[order], names(order))
  covariance <- matrix(numbers(unlist(result[["covariance"]], recursive = FALSE), count^2), count)[order, order, drop = FALSE]
  dimnames(covariance) <- list(names(order), names(order))
  coefficients <- column(values)
  errors <- column(result[["std_errors"]])
  # A term that was left out has the value 0 in result.json.
  if (!is.null(result[["std_errors"]])) coefficients[is.na(errors) & coefficients == 0] <- NA
  structure(class = "peeropt", list(
    coefficients = coefficients, std.errors = errors, p.values = column(result[["p_values"]]),
    covariance = covariance, deviance = result[["deviance"]], aic = result[["aic"]],
    df.residual = result$rows - sum(!is.na(coefficients)), notes = as.character(result[["notes"]]),
    formula = formula, call = call, result = result, json = json,
    missing_codes = flags[flag_names(flags) %in% c("missing-values", "not-missing")]
  ))
}
