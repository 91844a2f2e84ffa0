# A data frame must arrive intact.

fit <- function(...) peeropt(..., progress = FALSE)

digits <- data.frame(x = 0:19, y = 1 + 0:19 * 2^-50)
expect_equal(coef(fit(I((y - 1) * 1125899906842624) ~ x, digits))[["x"]], 1, tolerance = 1e-9)

levels <- c("NA", "", " a", "a", "1", "1.0", "007", "=1+1", "'", "say \"hi\", twice", "two\nlines", "#N/A", "2024-01-01", "\u00dcn\u00ef", "$(id)")
rows <- data.frame(factor(c(rep(levels, 5), NA), levels, exclude = NULL), y = 10 * c(rep(seq_along(levels), 5), 1))
names(rows)[1] <- "odd, \"name\" = $HOME; (1)"
got <- fit(y ~ `odd, "name" = $HOME; (1)`, list(rows, rows), missing = "drop")
expect_equal(unname(coef(got)), c(10, 10 * 1:14), tolerance = 1e-6)
expect_equal(names(coef(got))[-1], paste0("`", names(rows)[1], "`", levels[-1]))
expect_equal(unname(predict(got, rows)), c(rows$y[-76], NA), tolerance = 1e-6)

days <- c(0, 1.5, 3, 8, 20, NA)
for (x in list(.Date(days), .POSIXct(days * 86400, "Asia/Tokyo"), as.difftime(24 * days, units = "hours"), I(matrix(days)))) {
  expect_equal(unname(coef(fit(y ~ x, data.frame(x, y = c(days[-6], 99)), missing = "drop"))), c(0, 1), tolerance = 1e-6)
}

expect_equal(coef(fit(mpg ~ hp, mtcars, row_weights = 11)), coef(lm(mpg ~ hp, mtcars, weights = carb)), tolerance = 1e-6)

coded <- transform(mtcars, hp = replace(hp, 1, -999))
got <- fit(mpg ~ hp, coded, missing_values = -999, missing = "drop")
expect_equal(unname(is.na(predict(got, coded[1:2, ]))), c(TRUE, FALSE))
expect_false(anyNA(predict(got, coded, missing_values = NULL)))

digits$history <- as.list(1:20)
expect_error(fit(x ~ ., digits), "data frame 1, column \"history\"", class = "peeropt_refused")
expect_equal(names(coef(fit(y ~ ., digits, ignore = "history"))), c("(Intercept)", "x"))
