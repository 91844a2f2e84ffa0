#!/usr/bin/env Rscript
# Writes the rows and cv.glmnet's numbers that the test of cross-validation compares with.
# Usage: scripts/cv-reference.R PEEROPT_BINARY internal/process/sim/testdata
# Needs Debian's r-cran-glmnet and r-cran-jsonlite. peeropt supplies only the list of penalties.
suppressMessages({library(glmnet); library(survival)})
arguments <- commandArgs(trailingOnly = TRUE)
set.seed(1)
n <- 150
x <- round(matrix(rnorm(n * 6), n) + rnorm(n) / 2, 2) %*% diag(c(1, 1, 10, 1, 1, 0.1))
colnames(x) <- letters[1:6]
margin <- x[, 1] - x[, 2] / 2 + x[, 3] / 30
rows <- data.frame(
  ward = 1:3, fold = sample(4, n, TRUE), x, w = sample(4, n, TRUE) / 2, exposure = sample(9, n, TRUE),
  size = round(margin + rnorm(n, 5), 2), ill = rbinom(n, 1, plogis(margin)), days = rank(rexp(n, exp(margin))), died = rbinom(n, 1, 0.8))
rows$visits <- rpois(n, rows$exposure * exp(margin / 3))
file <- file.path(arguments[2], "folds.csv")
write.csv(rows, file, row.names = FALSE, quote = FALSE)

case <- function(left, loss, cv, family, y, weights = "", offset = NULL) {
  formula <- paste(left, "~ a + b + c + d + e + f", if (!is.null(offset)) "+ offset(log(exposure))" else "")
  out <- tempfile()
  system2(arguments[1], c("sim --site-column ward --folds fold --data", file, "--formula", shQuote(formula), "--loss", loss,
                          paste0("--", cv), "cv --out", out, if (nzchar(weights)) c("--row-weights", weights)), stdout = FALSE)
  penalties <- jsonlite::fromJSON(file.path(out, "result.json"))$path$penalty
  w <- if (nzchar(weights)) rows[[weights]] else rep(1, n)
  fit <- cv.glmnet(x, y, weights = w, offset = offset, family = family, foldid = rows$fold, alpha = as.numeric(cv == "l1"),
                   lambda = penalties / sum(w), standardize = FALSE, thresh = 1e-16, maxit = 1e7)
  if (loss == "cox") { # glmnet's mean is over the events, and peeropt's over the rows
    fit$cvm <- fit$cvm * mean(rows$died)
    fit$cvsd <- list()
  }
  list(formula = formula, loss = loss, cv = cv, weights = weights, penalties = penalties, deviances = fit$cvm, std_errors = fit$cvsd,
       nonzero = unname(fit$nzero), best = fit$lambda.min * sum(w), coefficients = as.numeric(coef(fit, s = "lambda.min")[letters[1:6], ]))
}
cases <- list(
  case("size", "squares", "l1", "gaussian", rows$size, "w"),
  case("ill", "logistic", "l1", "binomial", rows$ill),
  case("ill", "logistic", "l2", "binomial", rows$ill, "w"),
  case("visits", "poisson", "l1", "poisson", rows$visits, offset = log(rows$exposure)),
  case("Surv(days, died)", "cox", "l1", "cox", stratifySurv(Surv(rows$days, rows$died), rows$ward)))
writeLines(jsonlite::toJSON(cases, auto_unbox = TRUE, digits = I(9), pretty = TRUE), file.path(arguments[2], "folds.json"))
