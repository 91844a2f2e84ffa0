\name{peeropt}
\alias{peeropt}
\title{Fit one model across sites that keep their rows}
\description{
  Gives the answer that pooling the sites' rows would. The work is done by the
  \command{peeropt} program, which is looked for in \env{PEEROPT_BIN}, then in the
  package's \file{bin} folder, then on \env{PATH}.
}
\usage{
peeropt(formula, data = NULL, coordinator = NULL, ..., progress = TRUE)
}
\arguments{
  \item{formula}{The model. It is not evaluated in R, so it can name only columns.}
  \item{data}{For a run on this machine, a list with a data frame or a path for each site.
    Its names, if any, are those of the sites.}
  \item{coordinator}{In place of \code{data}, the \code{"host:port"} of a coordinator with standing sites.}
  \item{\dots}{Any flag of \command{peeropt run} or \command{peeropt fit}, with \code{_} for \code{-}, such as
    \code{loss = "poisson"}, \code{missing = "drop"}, \code{reference = c(sex = "male")} or \code{tls_dir = "certs/registry"}.}
  \item{progress}{Whether to show progress as messages.}
}
\details{
  The first level of a factor is its baseline, also if the factor is ordered or has contrasts.
  Dates and times count as days since 1970-01-01, and a \code{difftime} as days.

  A failure is an error of class \code{peeropt_error}. It is also a \code{peeropt_refused} if the
  input is wrong or a site's policy forbids the fit, and a \code{peeropt_not_converged} if the run
  did not reach the optimum.
}
\value{
  An object for \code{coef}, \code{vcov}, \code{confint} (Wald intervals), \code{summary}, \code{logLik},
  \code{AIC}, \code{deviance}, \code{nobs} and \code{\link[=predict.peeropt]{predict}}. Its \code{notes} say what
  was inferred or left out, and its \code{result} holds all of \file{result.json}.
}
\examples{
\dontshow{if (nzchar(Sys.getenv("PEEROPT_BIN")) || nzchar(Sys.which("peeropt"))) withAutoprint(\{}
fit <- peeropt(am ~ wt, data = split(mtcars, mtcars$cyl))
summary(fit)
predict(fit, data.frame(wt = 3), type = "response")
\dontshow{\})}
}
