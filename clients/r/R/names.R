# Naming coefficients as R does.

# In the order of result.json, where the first variable of an interaction varies fastest.
feature_names <- function(schema) {
  part_names <- function(part) {
    column <- schema$columns[[part$variable + 1]]
    name <- variable_name(column$name, schema$recipe)
    levels <- unlist(column[["levels"]])
    if (is.null(levels)) name else paste0(name, if (isTRUE(part$all_levels)) levels else levels[-1], recycle0 = TRUE)
  }
  term_names <- function(term) Reduce(function(a, b) c(outer(a, b, paste, sep = ":", recycle0 = TRUE)), lapply(term, part_names))
  as.character(unlist(lapply(schema$recipe[["terms"]], term_names)))
}

# R backquotes a column with an odd name, but not a call.
variable_name <- function(name, recipe) {
  quoted <- deparse(as.name(name), backtick = TRUE)
  is_column <- name %in% recipe[["dot"]] || grepl(quoted, recipe$formula, fixed = TRUE)
  if (is_column) quoted else name
}

# Gives the positions in result.json with each intercept first, named by their coefficients.
arrange <- function(terms, classes, count) {
  width <- count / max(length(classes), 1)
  order <- stats::setNames(seq_along(terms), terms)
  if (width > length(terms)) order <- c("(Intercept)" = width, order)
  if (is.null(classes)) {
    return(order)
  }
  stats::setNames(c(outer(order, (seq_along(classes) - 1) * width, "+")), paste0(rep(classes, each = width), ":", names(order)))
}
