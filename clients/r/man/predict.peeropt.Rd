\name{predict.peeropt}
\alias{predict.peeropt}
\title{Apply a fit to new rows}
\description{Predicts on this machine, so the new rows go to no site.}
\usage{
\method{predict}{peeropt}(object, newdata, type = c("link", "response"), ...)
}
\arguments{
  \item{object}{A result of \code{\link{peeropt}}.}
  \item{newdata}{A data frame or a path.}
  \item{type}{The linear predictor, or the mean or probability, as for \code{glm}.}
  \item{\dots}{Any flag of \command{peeropt predict}, such as \code{site = "north"} or \code{missing = "drop"}.
    The fit's \code{missing_values} and \code{not_missing} apply unless others are given.}
}
\value{
  A vector, or for a multinomial fit a matrix with a column for each class. A data frame keeps
  its row names, with \code{NA} for rows that are dropped. A file's rows are named by their lines.
}
