# Compares fits with R's own on the pooled rows.

set.seed(1)
rows <- data.frame(
  age = rnorm(300, 60, 10), smoker = runif(300) < 0.4, years = runif(300, 1, 3),
  sex = sample(c("female", "Male"), 300, TRUE), ward = factor(sample(c("a", "b", "c"), 300, TRUE), c("unused", "c", "b", "a"))
)
risk <- (rows$age - 60) / 15 + rows$smoker / 2
rows$ill <- factor(ifelse(risk + rlogis(300) > 0, "ill", "well"), c("well", "ill"))
rows$cost <- risk + rnorm(300)
rows$visits <- rpois(300, rows$years * exp(risk / 2))
rows$site <- rep(c("north", "south"), c(120, 180))

fit <- function(formula, ...) peeropt(formula, split(rows[names(rows) != "site"], rows$site), ..., progress = FALSE)
exact <- glm.control(1e-14)
expect_close <- function(got, want) expect_equal(got, want, tolerance = 1e-5)
figures <- function(m) list(coef(m), vcov(m), c(logLik(m)), AIC(m), BIC(m), deviance(m), nobs(m), df.residual(m))

formula <- ill ~ age * smoker + sex * ward + I(0.1 * years^2)
got <- fit(formula)
want <- glm(formula, binomial, rows, control = exact)
expect_close(figures(got), figures(want))
expect_close(coef(summary(got)), coef(summary(want)))
expect_close(confint(got, level = 0.8), confint.default(want, level = 0.8))
new <- rows[c(7, 3, 5), names(rows) != "ill"]
expect_close(predict(got, new), predict(want, new))
expect_close(predict(got, new, type = "response"), predict(want, new, type = "response"))
expect_stdout(print(summary(got)), "age:smokerTRUE")

rows$twice <- 2 * rows$age
got <- fit(cost ~ 0 + ward + age + twice + site)
want <- lm(cost ~ 0 + ward + age + twice + site, rows)
expect_close(figures(got), figures(want))
expect_close(confint(got), confint(want))

formula <- visits ~ age + offset(log(years))
expect_close(figures(fit(formula, loss = "poisson")), figures(glm(formula, poisson, rows, control = exact)))

ridge <- fit(cost ~ age, l2 = 1, reference = NULL)
expect_true(!anyNA(coef(ridge)) && all(is.na(vcov(ridge))))
expect_stdout(print(ridge), "Coefficients")

if (requireNamespace("survival", quietly = TRUE)) {
  library(survival)
  got <- fit(Surv(years, smoker) ~ age + ward)
  want <- coxph(Surv(years, smoker) ~ age + ward + strata(site), droplevels(rows))
  expect_close(list(coef(got), vcov(got), c(logLik(got))), list(coef(want), vcov(want), c(logLik(want))))
  expect_stdout(print(got), "stratified")
}

if (requireNamespace("nnet", quietly = TRUE)) {
  got <- fit(ward ~ cost + smoker)
  want <- nnet::multinom(ward ~ cost + smoker, droplevels(rows), trace = FALSE, reltol = 1e-15)
  expect_close(unname(coef(got)), c(t(coef(want))))
  expect_close(vcov(got), vcov(want))
  expect_close(predict(got, rows[1:3, ], type = "response"), predict(want, rows[1:3, ], type = "probs"))
}

# scripts/clients-test.sh starts the standing sites.
if (nzchar(Sys.getenv("HUB"))) {
  remote <- function(formula, ...) peeropt(formula, ..., coordinator = Sys.getenv("HUB"), tls_dir = Sys.getenv("HUB_KEYS"), progress = FALSE)
  expect_error(remote(readmitted ~ glucose), "glucose", class = "peeropt_refused")
  absent <- tryCatch(remote(readmitted ~ age, expect = c("north", "south", "west")), peeropt_error = class)
  expect_equal(absent[1], "peeropt_error")
  read_site <- function(site) {
    lines <- readLines(file.path(Sys.getenv("HUB_FILES"), paste0(site, ".csv")))
    read.csv(text = chartr(";\t", ",,", if (grepl(";", lines[1])) chartr(",", ".", lines) else lines))[c("readmitted", "age", "admission")]
  }
  pooled <- do.call(rbind, lapply(c("north", "south", "east"), read_site))
  want <- glm(readmitted == "yes" ~ age + admission, binomial, pooled, control = exact)
  expect_close(figures(remote(readmitted ~ age + admission)), figures(want))
}
