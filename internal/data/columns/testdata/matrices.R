# Usage: matrices.R ROWS FORMULAS
# Prints two lines for each formula: the names of model.matrix's columns, and its values row by row,
# each row followed by its response and offset.
invisible(Sys.setlocale("LC_COLLATE", "C"))
files <- commandArgs(trailingOnly = TRUE)
rows <- read.csv(files[1], check.names = FALSE, stringsAsFactors = TRUE)
rows$b <- relevel(rows$b, "mid")
for (text in readLines(files[2])) {
  frame <- model.frame(as.formula(text), rows)
  x <- model.matrix(terms(frame), frame)
  offset <- if (is.null(model.offset(frame))) 0 else model.offset(frame)
  cat(paste(colnames(x), collapse = "\t"), "\n", sep = "")
  cat(sprintf("%.17g", t(cbind(x, model.response(frame), offset))), "\n")
}
