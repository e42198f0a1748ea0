// The states of the infinite-sites recursion. A shape is what is left of the gene tree, and its states are
// the counts that its nodes can hold.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "base/cancel.hpp"
#include "model/gene_tree.hpp"

namespace timemachine {

// The states make a dense array, with an axis for each node. A node's count runs from 1 to its `most`, or is
// 0 if that is.
struct Shape {
  std::vector<int> nodes;  // ascending
  std::vector<int> most;
  std::vector<std::size_t> strides;
  std::size_t states = 1;
  int row_axis = 0;  // the longest, which has stride 1

  // The position of a node in `nodes`, or -1.
  int axis_of(int node) const;
};

// All the shapes with one number of sites, in order of their nodes.
using Shapes = std::vector<Shape>;

Shapes shapes_without_sites(const GeneTree& tree);
Shapes shapes_with_one_more_site(const GeneTree& tree, const Shapes& smaller, const Cancel& cancel);
std::size_t find_shape(const Shapes& shapes, std::span<const int> nodes);

struct LevelSize {
  double shapes = 0;
  double states = 0;
};

// For 0 to `sites` sites, without listing them. Takes time in proportion to `sites` times the tree's nodes.
std::vector<LevelSize> level_sizes(const GeneTree& tree, int sites);

}  // namespace timemachine
