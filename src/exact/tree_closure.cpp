#include "exact/tree_closure.hpp"

#include <algorithm>
#include <cmath>

#include "exact/tree_level.hpp"

namespace timemachine {
namespace {

class ExactClosure : public TreeClosure {
 public:
  ExactClosure(Shapes shapes, std::size_t mu_values) : shapes_(std::move(shapes)), mu_values_(mu_values) {
    for (const Shape& shape : shapes_) log_values_.emplace_back(shape.states * mu_values);
  }

  void store(std::size_t mu, const LevelValues& level, const Cancel& cancel) {
    for (std::size_t shape = 0; shape < shapes_.size(); ++shape) {
      cancel.check();
      const auto& [values, log_scale] = level[shape];
      for (std::size_t state = 0; state < values.size(); ++state) {
        log_values_[shape][state * mu_values_ + mu] = std::log(values[state]) + log_scale;
      }
    }
  }

  void evaluate(const StoppedTree& stopped, std::vector<int>& /*scratch*/,
                std::span<double> log_values) const override {
    const std::size_t shape = find_shape(shapes_, stopped.nodes);
    std::size_t state = 0;
    for (std::size_t axis = 0; axis < stopped.counts.size(); ++axis) {
      state += std::max(stopped.counts[axis] - 1, 0) * shapes_[shape].strides[axis];
    }
    std::copy_n(&log_values_[shape][state * mu_values_], mu_values_, log_values.begin());
  }

 private:
  Shapes shapes_;
  std::size_t mu_values_;
  std::vector<std::vector<double>> log_values_;  // [shape][state][mu]
};

std::vector<std::unique_ptr<TreeClosure>> exact_closures(const GeneTree& tree, std::span<const int> levels,
                                                         std::span<const double> mu, const Cancel& cancel) {
  std::vector<std::unique_ptr<ExactClosure>> closures(levels.size());
  for (std::size_t i = 0; i < mu.size(); ++i) {
    TreeLevel level = level_without_sites(tree);
    for (std::size_t stop = 0; stop < levels.size(); ++stop) {
      if (levels[stop] == 0) continue;
      climb(tree, mu[i], levels[stop], cancel, level);
      if (i == 0) closures[stop] = std::make_unique<ExactClosure>(level.shapes, mu.size());
      closures[stop]->store(i, level.values, cancel);
    }
  }
  return {std::make_move_iterator(closures.begin()), std::make_move_iterator(closures.end())};
}

}  // namespace

std::vector<std::unique_ptr<TreeClosure>> tree_closures(const GeneTree& tree, Closure closure,
                                                        std::span<const int> levels,
                                                        std::span<const double> mu, const Cancel& cancel) {
  if (closure != Closure::ewens) return exact_closures(tree, levels, mu, cancel);
  std::vector<std::unique_ptr<TreeClosure>> closures;
  closures.reserve(levels.size());
  for (const int level : levels) {
    closures.push_back(level == 0 ? nullptr : ewens_closure(tree, level, mu, cancel));
  }
  return closures;
}

std::vector<int> stop_levels(const GeneTree& tree, std::span<const int> stops) {
  std::vector<int> levels;
  for (const int stop : stops) levels.push_back(std::min(stop, tree.sites()));
  return levels;
}

}  // namespace timemachine
