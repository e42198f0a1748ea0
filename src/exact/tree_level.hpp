// One step of the infinite-sites recursion: from all the trees with m sites to those with m + 1.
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

LevelValues solve_without_sites(const Shapes& shapes);

// Frees `smaller_values` as it goes. Runs as OpenMP tasks; the bits do not depend on the number of threads.
LevelValues solve_level(const GeneTree& tree, double mu, const Shapes& shapes, const Shapes& smaller,
                        LevelValues smaller_values, const Cancel& cancel);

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
