// The infinite-sites recursion, from all the trees with m sites to those with m + 1.
#pragma once

#include <vector>

#include "base/cancel.hpp"
#include "exact/tree_shapes.hpp"

namespace timemachine {

// The reduced probabilities of one shape's states are `values` times exp(log_scale).
struct ShapeValues {
  std::vector<double> values;
  double log_scale = 0;
};

using LevelValues = std::vector<ShapeValues>;  // [shape]

// All the trees with one number of sites.
struct TreeLevel {
  Shapes shapes;
  LevelValues values;

  int sites() const { return static_cast<int>(shapes.front().nodes.size()) - 1; }
};

TreeLevel level_without_sites(const GeneTree& tree);

// Solves one level after another up to `sites`, freeing each as the next is filled. Runs as OpenMP tasks; the
// bits do not depend on the number of threads.
void climb(const GeneTree& tree, double mu, int sites, const Cancel& cancel, TreeLevel& level);

// Visits the rows of a shape in order. Along a row only the count on Shape::row_axis changes.
class RowCursor {
 public:
  explicit RowCursor(const Shape& shape);

  const std::vector<int>& axes() const { return axes_; }  // those whose count changes between rows
  int count(int axis) const { return counts_[axis]; }     // at the start of the row
  int lineages() const { return lineages_; }              // likewise
  void next();

 private:
  const Shape& shape_;
  std::vector<int> axes_;
  std::vector<int> counts_;
  int lineages_ = 0;
};

}  // namespace timemachine
