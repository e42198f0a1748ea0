// Fitch's sets for a tree that keeps changing: a quick guide to where a subtree belongs.
#pragma once

#include "sampler/sequence/timed_tree.hpp"
#include "sampler/sequence/tips.hpp"

namespace timemachine {

class Parsimony {
 public:
  struct Edge {
    int foot = 0;
    int steps = 0;  // that joining there adds to the tree
  };

  explicit Parsimony(const Tips& tips);

  // The tree must outlive the calls below.
  void turn_to(const TimedTree& tree);

  // To be told when a node has a new edge above it.
  void edge_changed(int node);

  // The edges that reach above a detached subtree, the root's included.
  const std::vector<Edge>& edges_for(int subtree);

 private:
  void update(int node);
  void update_all(int node);

  std::size_t words_;
  const TimedTree* tree_ = nullptr;
  std::vector<AlleleSets> inside_;   // [node][word]
  std::vector<AlleleSets> outside_;  // [node][word]
  std::vector<Edge> edges_;
};

}  // namespace timemachine
