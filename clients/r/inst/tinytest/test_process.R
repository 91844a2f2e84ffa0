fit <- function(...) peeropt(..., progress = FALSE)

expect_error(fit(Ozone ~ Wind, list(north = airquality)), "data frame north, line 5, column \"Ozone\"", class = "peeropt_refused")
expect_error(fit(mpg ~ wt, list(north = "absent.csv")), "^absent.csv: ", class = "peeropt_refused")
expect_error(fit(mpg ~ poly(wt, 2), mtcars), "poly", class = "peeropt_refused")
expect_error(fit(mpg ~ wt, list("../north" = mtcars)), "slashes", class = "peeropt_refused")
expect_error(fit(mpg ~ wt), "either data", class = "peeropt_refused")
expect_error(fit(am ~ wt, mtcars, agents = 2, method = "dgd", rounds = 20), "--rounds", class = "peeropt_not_converged")
expect_equal(names(coef(fit(mpg ~ factor(cyl), mtcars, reference = c(cyl = 8)))), c("(Intercept)", "factor(cyl)4", "factor(cyl)6"))

# The habits of glm get advice.
expect_error(fit(am ~ wt, mtcars, family = binomial), "loss = ", class = "peeropt_refused")
expect_error(fit(am ~ wt, mtcars, subset = cyl > 4), "no argument subset", class = "peeropt_refused")
expect_error(fit(am ~ wt, mtcars, weights = carb), "row_weights = ", class = "peeropt_refused")
expect_error(fit(am ~ wt, mtcars, weights = mtcars$carb), "^weights takes one value", class = "peeropt_refused")
expect_error(fit(am ~ wt, as.matrix(mtcars)), "data frames or paths", class = "peeropt_refused")
expect_error(residuals(fit(mpg ~ wt, mtcars)), "stay at their sites", class = "peeropt_refused")

# An interrupt at the first sign of progress stops the run, and its private files go.
if (.Platform$OS.type == "unix") {
  folders <- function() list.files(tempdir(), "^peeropt-", full.names = TRUE)
  seen <- new.env()
  interrupt <- function(message) {
    seen$mode <- file.mode(folders())
    seen$process <- dynGet("process")
    tools::pskill(Sys.getpid(), tools::SIGINT)
    invokeRestart("muffleMessage")
  }
  ending <- tryCatch(withCallingHandlers(peeropt(mpg ~ wt, mtcars, agents = 2, delay = "2s"), message = interrupt), interrupt = class)
  expect_true("interrupt" %in% ending)
  expect_equal(format(seen$mode), "700")
  # It ended by itself and was not killed. processx may lose the status of a process that obeys at once.
  expect_true(!seen$process$is_alive() && seen$process$get_exit_status() %in% c(1, NA))
  expect_equal(folders(), character())
}
