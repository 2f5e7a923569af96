\name{amo_reconcile}
\alias{amo_reconcile}
\title{Reconcile a Symbiont Tree with a Host Tree}
\description{
  Finds what happened at each split of the symbiont tree, and how sure that is. A symbiont may
  have any number of hosts. This runs \code{amocoala reconcile}.
}
\usage{
amo_reconcile(host, symbiont = NULL, links = NULL, ..., output = NULL)
}
\arguments{
  \item{host, symbiont}{A \code{phylo}, a sample of trees as a \code{multiPhylo} or a list, or the
    path of a tree file. A path, or a \code{treedata} of the package treeio, keeps the dating
    intervals that \code{ape::read.nexus} drops. \code{host} alone may be the path of a file with both trees and the
    links, or a named data set such as \code{"dataset:demo"}.}
  \item{links}{Who lives on whom: a matrix with tip labels as its row and column names and the
    hosts on either side, a data frame of pairs or in the form of that matrix, or a path.}
  \item{\dots}{Options of the command, with underscores for hyphens. See \sQuote{Options}.}
  \item{output}{A folder for the report, figures and tables. The default is a temporary one,
    which R removes when it ends.}
}
\section{Options}{
  \code{amocoala reconcile --help} lists them all. Give a switch as \code{TRUE}, and several values
  as a vector. These are the usual ones:
  \describe{
    \item{\code{seed = 1}}{Makes the result repeatable. So does \code{\link{set.seed}}.}
    \item{\code{dates = "shared"}}{Uses the ages of two dated trees in one unit. The other modes
      are \code{"relative"} and \code{"host"}.}
    \item{\code{age_error = 0.2}}{The relative error of the ages, or \code{"free"} to estimate it.
      By default it follows the trees' dating intervals, if they have any.}
    \item{\code{host_traits = traits}}{A data frame or a path, with a row for each host. The row
      names or the first column name the hosts.}
    \item{\code{predictors = list("region", km = distances)}}{What may steer host switches: columns
      of \code{host_traits}, paths, and named matrices or \code{dist} objects.}
    \item{\code{within = "region"}}{Lets the tests permute only hosts of one category.}
    \item{\code{fix = c(sampled = 0.1)}}{Fixes parameters of the model, by name.}
    \item{\code{costs = c(0, 1, 2, 1)}}{Gives the histories of least cost. The costs are those of
      cospeciation, duplication, switch and loss, in that order.}
    \item{\code{host_outgroup = c("a", "b")}, \code{midpoint = "host"}}{Root a tree.}
    \item{\code{symbiont_root = "unknown"}}{Weighs all rootings of the symbiont tree.}
    \item{\code{prune_hosts = TRUE}}{Drops the hosts that have no symbiont.}
    \item{\code{overwrite = TRUE}, \code{resume = TRUE}}{Replace the run in \code{output}, or go
      on with it after an interruption.}
    \item{\code{quiet = TRUE}}{Shows no progress.}
  }
}
\section{Node numbers}{
  Node numbers belong to \code{host_tree} and \code{symbiont_tree} in the result. If you gave one
  \code{phylo} and the analysis kept its tips and clades, that is your own object. If it was
  pruned, rooted or resolved, a warning says so and the result has the new tree. For a sample or a
  path, the result has the tree that the report shows.

  Inner nodes also have names, such as S3 and H5, which are those of the report and its figures.
}
\value{
  An \code{\link{amocoala_result}} with these parts.
  \item{events}{A row for each split of the symbiont tree, in the order of \code{node}: the support
    of \code{cospeciation}, \code{duplication} and \code{switch}, and the \code{event}, \code{host}
    and \code{recipient} in the history that the report shows. \code{best_event} has the most
    support, and \code{label} is the clade's name in your tree. With \code{dates} also
    \code{given_age}, \code{age}, and its 90\% interval from \code{age_low} to \code{age_high}.}
  \item{counts}{For each kind of \code{event}, the \code{mean} number and its 90\% interval from
    \code{low} to \code{high}. With \code{dates} there is also a row for \code{shift}.}
  \item{timing}{With \code{dates}: did the splits happen at the same time? \code{"most"},
    \code{"some"}, \code{"no evidence"}, \code{"offset"} or \code{"cannot tell"}.}
  \item{undated_counts, ages_alone_counts, free_error_counts}{With \code{dates}, the same counts
    from the shapes alone; from the ages alone, if the timing test needed them; and with an
    estimated error, if the trees stated their own.}
  \item{fit}{The check of fit: each \code{statistic} of the data, and the range that the model
    expects.}
  \item{effects}{For each \code{predictor}, its effect and odds ratio, with 90\% intervals.}
  \item{between}{For each \code{column} of categories, the switches from each to each.}
  \item{places}{The likeliest events and hosts of each split.}
  \item{host_switches}{The switches \code{arriving} on each host branch, and \code{leaving} it.}
  \item{hosts}{A row for each split of the host tree.}
  \item{switches}{The \code{expected} number of switches from each \code{donor} to each
    \code{recipient}.}
  \item{spreads}{For each link, the chance that it came by a \code{horizontal_spread}.}
  \item{roots}{If the symbionts' root was unknown, its \code{probability} above each \code{node}.
    For a sample of trees, the rest lies on branches that \code{symbiont_tree} lacks.}
  \item{tests}{One row with PACo, ParaFit, the least cost, the congruence test and the check of fit. A test that
    was not made has \code{NA}.}
  \item{links}{As for \code{\link{amo_signal}}, if those tests could be made.}
  \item{host_tree, symbiont_tree}{The trees that the node numbers belong to.}

  A column that names nodes, such as \code{host}, has their numbers in another, such as
  \code{host_node}.
}
\seealso{\code{\link{amo_clade}} for one clade, and
  \link{amocoala-package} for installing the command, and for errors and warnings.}
\examples{
\donttest{
fit <- amo_reconcile("dataset:demo", seed = 1)
fit$counts
plot(fit)
}
}
