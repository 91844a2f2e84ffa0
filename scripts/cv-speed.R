#!/usr/bin/env Rscript
# Times --l1 cv against cv.glmnet on 50,000 x 100 with the same 5 folds. Usage: scripts/cv-speed.R PEEROPT_BINARY
# Needs Debian's r-cran-glmnet and r-cran-jsonlite. Neither time includes reading the file.
suppressMessages(library(glmnet))
set.seed(1)
n <- 50000
x <- round(matrix(rnorm(n * 100), n) + rnorm(n) / 2, 3)
margin <- drop(x[, 1:20] %*% rnorm(20, sd = 0.3))
fold <- sample(5, n, TRUE)
for (family in c("gaussian", "binomial")) {
  y <- if (family == "gaussian") round(margin + rnorm(n), 3) else rbinom(n, 1, plogis(margin))
  file <- tempfile(fileext = ".csv")
  out <- tempfile()
  write.csv(data.frame(fold, x, y), file, row.names = FALSE)
  system2(commandArgs(trailingOnly = TRUE), c("run --agents 2 --folds fold --l1 cv --data", file, "--out", out), stdout = FALSE, stderr = FALSE)
  ours <- jsonlite::fromJSON(file.path(out, "result.json"))
  seconds <- system.time(theirs <- cv.glmnet(x, y, family = family, foldid = fold, standardize = FALSE))[["elapsed"]]
  cat(sprintf("%s: peeropt %.2f s for %d penalties, deviance %.5f; cv.glmnet %.2f s for %d, deviance %.5f\n",
              family, ours$seconds, nrow(ours$path), min(ours$path$deviance), seconds, length(theirs$lambda), min(theirs$cvm)))
}
