\name{amo_histories}
\alias{amo_histories}
\alias{amo_clade}
\alias{amo_chance_within}
\title{Ask About the Sampled Histories}
\description{
  These run \code{amocoala histories} on the folder of a reconciliation. To use them in a later R
  session, give \code{\link{amo_reconcile}} an \code{output}.
}
\usage{
amo_histories(fit)

amo_clade(fit, node)

amo_chance_within(fit, node, host_node)
}
\arguments{
  \item{fit}{A result of \code{\link{amo_reconcile}}.}
  \item{node, host_node}{A node of \code{fit$symbiont_tree} or \code{fit$host_tree}: its number, its
    name in the report or in your tree, or several tips, which stand for their common ancestor.}
}
\value{
  \code{amo_histories} has a row for each sampled \code{history} and split: its \code{node},
  \code{event}, \code{host}, \code{recipient} and, with dates, \code{age}. \code{node} is \code{NA}
  where a history is on a tree with other clades.

  \code{amo_clade} has the \code{mean} number of each \code{event} in that clade, without its stem,
  and the 90\% interval from \code{low} to \code{high}.

  \code{amo_chance_within} is the chance that the split lay on that host branch, or below it.
}
\examples{
\donttest{
fit <- amo_reconcile("dataset:demo", seed = 1)
amo_clade(fit, "S2")
amo_chance_within(fit, "S2", "H2")
}
}
