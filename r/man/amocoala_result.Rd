\name{amocoala_result}
\alias{amocoala_result}
\alias{plot.amocoala_result}
\alias{print.amocoala_result}
\alias{as.data.frame.amocoala_result}
\title{The Result of an Analysis}
\description{
  A list of plain data frames, which the help of \code{\link{amo_reconcile}},
  \code{\link{amo_signal}} and \code{\link{amo_screen}} describes. Every result also has these
  parts.
  \describe{
    \item{\code{seed}}{The seed that repeats it.}
    \item{\code{warnings}}{The text of its warnings.}
    \item{\code{summary}}{The command's \file{summary.json}, as a list.}
    \item{\code{report}}{The path of its report, for \code{\link{browseURL}}. The figures and CSV
      files are in the same folder.}
  }
}
\usage{
\method{print}{amocoala_result}(x, ...)

\method{plot}{amocoala_result}(x, ..., pie_cex = min(0.8, 3 / sqrt(nrow(x$events))))

\method{as.data.frame}{amocoala_result}(x, ...)
}
\arguments{
  \item{x}{A result.}
  \item{\dots}{For \code{plot}, arguments of \code{\link[ape]{plot.phylo}}.}
  \item{pie_cex}{The size of the pies.}
}
\value{
  \code{print} shows the answer, the names of the tables and the warnings, and returns \code{x}
  invisibly. \code{plot} draws a reconciliation's \code{symbiont_tree}, with a pie of the support
  of the three events at each split. \code{as.data.frame} returns the main table: \code{events} of a reconciliation,
  \code{links} of the tests for signal, and \code{clades} of a screen.
}
