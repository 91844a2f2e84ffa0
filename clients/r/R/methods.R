# R's generics. coef, deviance, df.residual and formula find their elements by themselves.

vcov.peeropt <- function(object, ...) object$covariance

nobs.peeropt <- function(object, ...) object$result$rows

logLik.peeropt <- function(object, ...) {
  value <- c(object$result[["log_likelihood"]], NA_real_)[1]
  structure(value, df = round(c(object$aic, NA)[1] / 2 + value), nobs = nobs(object), class = "logLik")
}

# The default methods would give NULL.
fitted.peeropt <- residuals.peeropt <- function(object, ...) {
  fail("the fitted rows stay at their sites; use predict with newdata", "peeropt_refused")
}

# Student's t with infinite degrees of freedom is the normal law.
t_degrees <- function(object) c(object$result[["t_degrees"]], Inf)[1]

confint.peeropt <- function(object, parm, level = 0.95, ...) {
  tails <- c(1 - level, 1 + level) / 2
  limits <- object$coefficients + outer(object$std.errors, stats::qt(tails, t_degrees(object)))
  colnames(limits) <- paste(format(100 * tails, trim = TRUE, scientific = FALSE, digits = 3), "%")
  if (missing(parm)) limits else limits[parm, , drop = FALSE]
}

predict.peeropt <- function(object, newdata, type = c("link", "response"), ...) {
  type <- match.arg(type)
  if (missing(newdata) || !is_table(newdata)) {
    fail("the fitted rows stay at their sites, so give newdata, as a data frame or a path", "peeropt_refused")
  }
  folder <- private_folder()
  on.exit(unlink(folder, recursive = TRUE))
  schema <- object$result$schema
  files <- site_files(list_sites(newdata), folder, paste(sub("^[^~]*~", "", schema$recipe$formula), schema$recipe[["site_column"]]))
  writeLines(object$json, file.path(folder, "result.json"), useBytes = TRUE)
  flags <- c(list(...), object$missing_codes, list(result = folder, data = files, link = type == "link"))
  ending <- run("predict", arguments(flags[!duplicated(flag_names(flags))]), folder, progress = FALSE)
  check_ending(ending, files)

  rows <- utils::read.csv(ending$output, row.names = "line", check.names = FALSE, encoding = "UTF-8")
  classes <- unlist(schema$label[["classes"]])
  values <- as.matrix(rows[if (is.null(classes)) ncol(rows) else -1], rownames.force = TRUE)
  if (is.data.frame(newdata)) {
    values <- values[match(seq_len(nrow(newdata)), rownames(values)), , drop = FALSE]
    rownames(values) <- rownames(newdata)
  }
  if (is.null(classes)) {
    return(stats::setNames(as.double(values), rownames(values)))
  }
  colnames(values) <- utils::tail(classes, ncol(values))
  values
}

summary.peeropt <- function(object, ...) {
  table <- cbind(object$coefficients, object$std.errors, object$coefficients / object$std.errors, object$p.values)
  law <- if (is.finite(t_degrees(object))) "t" else "z"
  colnames(table) <- c("Estimate", "Std. Error", paste(law, "value"), sprintf("Pr(>|%s|)", law))
  object$coefficients <- table
  structure(unclass(object), class = "summary.peeropt")
}

print.peeropt <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  print_fit(x, digits, function() print(x$coefficients, digits = digits))
}

print.summary.peeropt <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  print_fit(x, digits, function() stats::printCoefmat(x$coefficients, digits = digits, ...))
}

print_fit <- function(x, digits, print_coefficients) {
  result <- x$result
  model <- if (result$schema$loss == "cox") "cox, stratified by site" else result$schema$loss
  cat(result$schema$recipe$formula, "\n", sep = "")
  cat(sprintf("Loss: %s. Rows: %.0f. Sites: %d.\n\nCoefficients:\n", model, result$rows, length(result$agents)))
  print_coefficients()
  figures <- c("Log-likelihood" = result[["log_likelihood"]], Deviance = x$deviance, AIC = x$aic, Theta = result[["theta"]], Penalty = result[["penalty"]])
  shown <- paste0(names(figures), ": ", vapply(figures, format, "", digits = digits + 2), recycle0 = TRUE)
  writeLines(c("", paste(shown, collapse = "   "), paste("Note:", x$notes, recycle0 = TRUE)))
  invisible(x)
}
