// A gene tree with each run of sites joined into one edge, as a history walks it.
#pragma once

#include <span>
#include <vector>

#include "exact/tree_closure.hpp"
#include "model/gene_tree.hpp"

namespace timemachine {

// A haplotype, a fork or node 0, at some moment of a history. An edge has the number of its lower vertex.
struct Vertex {
  int count = 0;        // or GeneTree::gone
  int node = 0;         // of the gene tree. A leaf moves along its edge as it loses sites.
  int degree = 0;       // the edges left
  int edges = 0;        // their exclusive or, which for a leaf is its edge
  int sites_above = 0;  // left on its own edge
  int sites_below = 0;
};

struct Skeleton {
  explicit Skeleton(GeneTree gene_tree);

  int vertices() const { return static_cast<int>(start.size()); }

  // The next node down an edge, from its top or from within it.
  int node_below(int node, int edge) const {
    return node == start[parent[edge]].node ? first_node[edge] : tree.neighbours[node].back();
  }

  // The nodes that are left in a state, and their counts. `scratch` saves allocating.
  void describe(std::span<const Vertex> state, std::vector<int>& scratch, StoppedTree& stopped) const;

  GeneTree tree;
  std::vector<Vertex> start;
  std::vector<int> parent;      // less than the vertex itself; -1 for vertex 0
  std::vector<int> first_node;  // on each edge, from the top
  std::vector<std::vector<int>> neighbours;
};

}  // namespace timemachine
