#include "exact/tree_level.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <exception>

#include "base/numerics.hpp"

namespace timemachine {
namespace {

// A leaf that can lose its site, and the smaller shape that this leaves.
struct Exit {
  int leaf = 0;  // axes of the larger shape
  int neighbour = 0;
  std::size_t shape = 0;
  std::vector<std::size_t> strides;  // in the smaller shape, by axis of the larger
};

std::vector<Exit> find_exits(const GeneTree& tree, const Shape& shape, const Shapes& smaller) {
  const int axes = static_cast<int>(shape.nodes.size());
  std::vector<int> degree(axes, 0);
  std::vector<int> neighbour(axes, 0);
  for (int axis = 1; axis < axes; ++axis) {
    const int above = shape.axis_of(tree.parent[shape.nodes[axis]]);
    ++degree[axis];
    ++degree[above];
    neighbour[axis] = above;
    neighbour[above] = axis;
  }
  std::vector<Exit> exits;
  for (int axis = 0; axis < axes; ++axis) {
    if (degree[axis] != 1 || !tree.may_go(shape.nodes[axis])) continue;
    std::vector<int> rest = shape.nodes;
    rest.erase(rest.begin() + axis);
    Exit exit{axis, neighbour[axis], find_shape(smaller, rest), {}};
    exit.strides = smaller[exit.shape].strides;
    exit.strides.insert(exit.strides.begin() + axis, 0);
    exits.push_back(std::move(exit));
  }
  return exits;
}

// Adds the term for one leaf's mutation, but for the factor 1/(k-1+mu), to each state of a row.
void add_mutation(const Shape& shape, const RowCursor& cursor, const Exit& exit, const double* source,
                  double scale, std::span<double> row) {
  const int joined = cursor.count(exit.neighbour);
  if (joined > 0) source += exit.strides[exit.neighbour];
  for (const int axis : cursor.axes()) source += (cursor.count(axis) - 1) * exit.strides[axis];
  const std::size_t step = exit.strides[shape.row_axis];
  const int length = exit.leaf == shape.row_axis ? 1 : static_cast<int>(row.size());
  if (exit.neighbour == shape.row_axis) {
    for (int i = 0; i < length; ++i) row[i] += scale * (i + 1) * source[i * step];
  } else {
    scale *= std::max(joined, 1);
    for (int i = 0; i < length; ++i) row[i] += scale * source[i * step];
  }
}

void add_coalescences(const Shape& shape, const RowCursor& cursor, std::span<double> row) {
  for (const int axis : cursor.axes()) {
    const double count = cursor.count(axis);
    if (count == 1) continue;
    const double* source = row.data() - shape.strides[axis];
    for (std::size_t i = 0; i < row.size(); ++i) row[i] += count * source[i];
  }
  double previous = 0;
  for (int i = 0; i < std::ssize(row); ++i) {
    const double share = 1.0 / (cursor.lineages() + i);
    previous = row[i] = row[i] * share + (i + 1) * share * previous;
  }
}

ShapeValues solve_shape(const Shape& shape, double mu, const std::vector<Exit>& exits,
                        const LevelValues& smaller, const Cancel& cancel) {
  ShapeValues solved{std::vector<double>(shape.states), -infinity};
  for (const Exit& exit : exits) solved.log_scale = std::max(solved.log_scale, smaller[exit.shape].log_scale);
  std::vector<double> scales;
  scales.reserve(exits.size());
  for (const Exit& exit : exits) scales.push_back(std::exp(smaller[exit.shape].log_scale - solved.log_scale));

  const int length = shape.most[shape.row_axis];
  RowCursor cursor(shape);
  for (std::size_t start = 0; start < shape.states; start += length, cursor.next()) {
    cancel.check();
    const std::span row(&solved.values[start], length);
    for (std::size_t i = 0; i < exits.size(); ++i) {
      if (cursor.count(exits[i].leaf) != 1) continue;
      add_mutation(shape, cursor, exits[i], smaller[exits[i].shape].values.data(), scales[i], row);
    }
    for (int i = 0; i < length; ++i) row[i] /= cursor.lineages() + i - 1 + mu;
    add_coalescences(shape, cursor, row);
  }

  const double largest = *std::ranges::max_element(solved.values);
  const double shrink = 1 / largest;
  for (double& value : solved.values) value *= shrink;
  solved.log_scale += std::log(largest);
  return solved;
}

LevelValues solve_level(const GeneTree& tree, double mu, const Shapes& shapes, const Shapes& smaller,
                        LevelValues smaller_values, const Cancel& cancel) {
  std::vector<std::atomic<int>> readers(smaller.size());
  for (const Shape& shape : shapes) {
    cancel.check();
    for (const Exit& exit : find_exits(tree, shape, smaller)) ++readers[exit.shape];
  }

  LevelValues level(shapes.size());
  std::exception_ptr failure;
#pragma omp taskloop default(shared) num_tasks(64)
  for (std::size_t i = 0; i < shapes.size(); ++i) {
    if (cancel.requested()) continue;
    try {
      const std::vector<Exit> exits = find_exits(tree, shapes[i], smaller);
      level[i] = solve_shape(shapes[i], mu, exits, smaller_values, cancel);
      for (const Exit& exit : exits) {
        if (--readers[exit.shape] == 0) smaller_values[exit.shape] = {};
      }
    } catch (...) {
#pragma omp critical(tree_level_failure)
      failure = std::current_exception();
    }
  }
  cancel.check();
  if (failure) std::rethrow_exception(failure);
  return level;
}

}  // namespace

RowCursor::RowCursor(const Shape& shape) : shape_(shape) {
  for (int axis = 0; axis < std::ssize(shape.most); ++axis) {
    counts_.push_back(std::min(shape.most[axis], 1));
    lineages_ += counts_.back();
    if (shape.most[axis] > 1 && axis != shape.row_axis) axes_.push_back(axis);
  }
}

void RowCursor::next() {
  for (const int axis : axes_) {
    if (counts_[axis] < shape_.most[axis]) {
      ++counts_[axis];
      ++lineages_;
      return;
    }
    lineages_ -= counts_[axis] - 1;
    counts_[axis] = 1;
  }
}

TreeLevel level_without_sites(const GeneTree& tree) {
  TreeLevel level{shapes_without_sites(tree), {}};
  for (const Shape& shape : level.shapes) level.values.push_back({std::vector<double>(shape.states, 1), 0});
  return level;
}

void climb(const GeneTree& tree, double mu, int sites, const Cancel& cancel, TreeLevel& level) {
  while (level.sites() < sites) {
    Shapes larger = shapes_with_one_more_site(tree, level.shapes, cancel);
    level.values = solve_level(tree, mu, larger, level.shapes, std::move(level.values), cancel);
    level.shapes = std::move(larger);
  }
}

}  // namespace timemachine
