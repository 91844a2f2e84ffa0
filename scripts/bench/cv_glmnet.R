# Usage: cv_glmnet.R FILE FOLDS CHOSEN PENALTY...
# Prints the seconds that cv.glmnet takes, and then a tight fit at the chosen penalty, its intercept last.
suppressMessages(library(glmnet))
args <- commandArgs(trailingOnly = TRUE)
rows <- as.matrix(read.csv(args[1], colClasses = "numeric"))
x <- rows[, -ncol(rows)]
y <- rows[, ncol(rows)]
# glmnet penalises the mean loss, and peeropt the sum.
chosen <- as.numeric(args[3]) / nrow(x)
penalties <- as.numeric(args[-(1:3)]) / nrow(x)

set.seed(1)
took <- system.time(cv.glmnet(x, y, family = "binomial", nfolds = as.integer(args[2]), lambda = penalties, standardize = FALSE))
tight <- as.numeric(coef(glmnet(x, y, family = "binomial", lambda = chosen, standardize = FALSE, thresh = 1e-14)))
cat(took[["elapsed"]], format(c(tight[-1], tight[1]), digits = 15), "\n")
