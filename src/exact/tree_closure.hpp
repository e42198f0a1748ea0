// What stands in for the rest of a history that is stopped with some sites left.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "base/cancel.hpp"
#include "model/choices.hpp"
#include "model/gene_tree.hpp"

namespace timemachine {

// A stopped tree: the nodes that are left, ascending, and their counts.
struct StoppedTree {
  std::vector<int> nodes;
  std::vector<int> counts;
};

// A closure at one number of sites, for several mu. Safe to share between threads.
class TreeClosure {
 public:
  virtual ~TreeClosure() = default;

  // The log of the reduced probability, for each mu. `scratch` saves allocating.
  virtual void evaluate(const StoppedTree& stopped, std::vector<int>& scratch,
                        std::span<double> log_values) const = 0;
};

// Appendix 3 of Jasra, De Iorio & Chadeau-Hyam, summed over the roots if the root is unknown.
std::unique_ptr<TreeClosure> ewens_closure(const GeneTree& tree, int sites, std::span<const double> mu,
                                           const Cancel& cancel);

// One for each of `levels`, which are ascending and at most the tree's sites. Null at level 0, where the
// reduced probability is 1.
std::vector<std::unique_ptr<TreeClosure>> tree_closures(const GeneTree& tree, Closure closure,
                                                        std::span<const int> levels,
                                                        std::span<const double> mu, const Cancel& cancel);

// The stopping levels, with those beyond the tree's sites brought down to that number.
std::vector<int> stop_levels(const GeneTree& tree, std::span<const int> stops);

}  // namespace timemachine
