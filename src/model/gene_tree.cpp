#include "model/gene_tree.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "base/numerics.hpp"
#include "model/site_patterns.hpp"

namespace timemachine {
namespace {

// Numbers subtrees so that those alike in form and counts get the same number.
class SubtreeKinds {
 public:
  int kind(int count, std::vector<int> children) {
    std::ranges::sort(children);
    children.push_back(count);
    return kinds_.try_emplace(std::move(children), kinds_.size()).first->second;
  }

 private:
  std::map<std::vector<int>, int> kinds_;
};

double log_symmetries(const GeneTree& tree) {
  SubtreeKinds kinds;
  std::vector<std::vector<int>> children(tree.nodes());
  std::vector<int> clade = tree.counts;
  std::vector<int> halves;  // the kinds of the subtrees with half the genes, innermost first
  double total = 0;
  for (int node = tree.sites(); node >= 0; --node) {
    std::map<int, int> alike;
    for (const int child : children[node]) total += std::log(++alike[child]);
    if (node == 0) break;
    const int kind = kinds.kind(tree.counts[node], children[node]);
    children[tree.parent[node]].push_back(kind);
    clade[tree.parent[node]] += clade[node];
    if (2 * clade[node] == tree.genes) halves.push_back(kind);
  }
  if (tree.rooted || halves.empty()) return total;

  // A symmetry of an unrooted tree moves node 0 only if it swaps two like halves.
  std::erase(children[0], halves.back());
  return kinds.kind(tree.counts[0], children[0]) == halves.front() ? total + std::numbers::ln2 : total;
}

}  // namespace

GeneTree gene_tree(const Sample& sample) {
  GeneTree tree;
  tree.rooted = !sample.ancestor.empty();
  const SitePatterns patterns = site_patterns(sample, tree.rooted);
  Nesting nesting = nest(patterns.binary, sample.haplotypes.size());
  if (nesting.clash || !patterns.many_alleles.empty()) check_gene_tree(sample, "the sample");

  tree.parent = std::move(nesting.parent);
  tree.counts.resize(tree.nodes());
  for (std::size_t i = 0; i < sample.haplotypes.size(); ++i) {
    tree.counts[nesting.node_of_haplotype[i]] += static_cast<int>(sample.haplotypes[i].count);
  }
  tree.neighbours.resize(tree.nodes());
  for (int node = 1; node < tree.nodes(); ++node) {
    tree.neighbours[node].push_back(tree.parent[node]);
    tree.neighbours[tree.parent[node]].push_back(node);
  }
  tree.genes = static_cast<int>(sample.genes());
  tree.log_arrangements = log_factorial(tree.genes) - log_symmetries(tree);
  for (const int count : tree.counts) tree.log_arrangements -= std::log(std::max(count, 1));
  return tree;
}

double log_likelihood_offset(const GeneTree& tree, double mu) {
  return tree.log_arrangements + tree.sites() * std::log(mu) - log_rising(std::log1p(mu), tree.genes - 1);
}

}  // namespace timemachine
