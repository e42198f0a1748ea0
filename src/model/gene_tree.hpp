// The gene tree of a sample under infinite sites.
#pragma once

#include <string>
#include <vector>

#include "model/sample.hpp"

namespace timemachine {

// Every segregating site has an edge of its own, so a run of mutations is a chain of nodes without genes.
// Going back in time, a leaf with one lineage hands it to its neighbour and is gone.
//
// With the root unknown, the sum over all roots obeys the recursion of a single rooted tree, save that node 0
// may go like any other leaf (Griffiths & Tavare 1995). Node 0 then holds the commoner allele of every site.
struct GeneTree {
  static constexpr int gone = -1;  // in place of the count of a node

  bool rooted = true;
  std::vector<int> parent;  // less than the node itself; -1 for node 0
  std::vector<int> counts;
  std::vector<std::vector<int>> neighbours;  // ascending
  int genes = 0;
  double log_arrangements = 0;  // log(n! / (symmetries * product of the counts))

  int nodes() const { return static_cast<int>(parent.size()); }
  int sites() const { return nodes() - 1; }
  bool may_go(int node) const { return node != 0 || !rooted; }
};

// Throws InputError as check_gene_tree does.
GeneTree gene_tree(const Sample& sample);

// Solvers, closures and samplers all work with the reduced probability G of a tree with k lineages and m
// sites: q = G mu^m prod (c-1)! / ((1+mu) ... (k-1+mu)). It is 1 without sites, keeps within range, and obeys
//
//   k G = sum over nodes with c > 1 of c G(one lineage less)
//       + sum over leaves with c = 1 of max(1, c of the neighbour) G(the leaf gone) / (k-1+mu).
//
// This gives the log-likelihood less log G.
double log_likelihood_offset(const GeneTree& tree, double mu);

// Throws InputError, naming sites and haplotypes, if no tree has one mutation for each segregating site.
void check_gene_tree(const Sample& sample, const std::string& source);

// Drops few sites, though not always the fewest, so that the rest fit a tree. Returns their names.
std::vector<std::string> drop_clashing_sites(Sample& sample);

}  // namespace timemachine
