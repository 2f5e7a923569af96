\name{amo_simulate}
\alias{amo_simulate}
\title{Simulate Symbionts with a Known History}
\description{
  Simulates symbiont trees on your host tree. This runs \code{amocoala simulate}.
}
\usage{
amo_simulate(host, symbiont = NULL, links = NULL, parameters, ..., n = 1, output = NULL)
}
\arguments{
  \item{host, symbiont, links}{As for \code{\link{amo_reconcile}}. The symbionts bound the size of
    the simulated trees.}
  \item{parameters}{The model's parameters by name, such as \code{fit$summary$reconciliation$mean}.}
  \item{\dots}{Options of the command, such as \code{seed} and \code{min_symbionts}. \code{model} is
    \code{"amocoala"}, the default, or the reconciliation's \code{"undated"} or \code{"dated"} one.}
  \item{n}{How many data sets.}
  \item{output}{An empty folder for them. The default is a temporary one.}
}
\value{
  A list of data frames.
  \item{simulations}{A row for each data set, with its counts of events. Its \code{file} can be
    given to \code{\link{amo_reconcile}}.}
  \item{true_events}{From the reconciliation's models, the true \code{event} of each split in each
    \code{file}. Its \code{name} is the one that a reconciliation of that file gives it.}
}
\examples{
\donttest{
made <- amo_simulate("dataset:demo", parameters = c(pc = 0.7, pd = 0.1, ps = 0.1, pl = 0.1))
made$simulations
}
}
