// Felsenstein's partial likelihoods for a tree that keeps changing. Each is computed when first needed.
#pragma once

#include "sampler/sequence/timed_tree.hpp"
#include "sampler/sequence/tips.hpp"

namespace timemachine {

class Pruning {
 public:
  Pruning(const Tips& tips, const Substitution& model);

  // The tree must outlive the calls below.
  void turn_to(const TimedTree& tree);

  // To be told when a node has a new edge above it.
  void edge_changed(int node);

  double log_likelihood();

  // Of joining a detached subtree to the edge above `foot`. For a tip it is the log of the ratio of the two
  // likelihoods; for any other subtree, that plus a constant.
  double log_gain(int subtree, int foot, double time);

 private:
  // What a node's partials are: the data under it, at the node and at its parent; the rest of the data, at
  // its parent and at the node.
  enum Kind { inside, inside_at_parent, outside_at_parent, outside, kinds };

  struct Known {
    bool inside = false;
    bool inside_at_parent = false;
    std::uint64_t outside_at_parent = 0;  // the version of the tree for which it holds
    std::uint64_t outside = 0;
  };

  Partial* place(int node, Kind kind) { return &partials_[(node * kinds + kind) * tips_.counts.size()]; }
  double length(int node) const { return tree_->times[tree_->parent(node)] - tree_->times[node]; }
  const Partial* find_inside(int node);
  const Partial* find_inside_at_parent(int node);
  const Partial* find_outside_at_parent(int node);
  const Partial* find_outside(int node);
  double log_scale(int node);

  const Tips& tips_;
  Substitution model_;
  SiteKernels kernels_ = site_kernels();
  const TimedTree* tree_ = nullptr;
  std::uint64_t version_ = 0;
  std::vector<Partial> partials_;
  std::vector<Known> known_;
};

}  // namespace timemachine
