#include "exact/tree_closure.hpp"

#include <algorithm>
#include <cmath>

#include "exact/tree_level.hpp"

namespace timemachine {
namespace {

class ExactClosure : public TreeClosure {
 public:
  ExactClosure(Shapes shapes, const std::vector<LevelValues>& levels) : shapes_(std::move(shapes)) {
    log_values_.resize(shapes_.size());
    for (std::size_t shape = 0; shape < shapes_.size(); ++shape) {
      log_values_[shape].reserve(shapes_[shape].states * levels.size());
      for (std::size_t state = 0; state < shapes_[shape].states; ++state) {
        for (const LevelValues& level : levels) {
          log_values_[shape].push_back(std::log(level[shape].values[state]) + level[shape].log_scale);
        }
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
    std::copy_n(&log_values_[shape][state * log_values.size()], log_values.size(), log_values.begin());
  }

 private:
  Shapes shapes_;
  std::vector<std::vector<double>> log_values_;  // [shape][state][mu]
};

std::vector<std::unique_ptr<TreeClosure>> exact_closures(const GeneTree& tree, std::span<const int> levels,
                                                         std::span<const double> mu, const Cancel& cancel) {
  std::vector<std::unique_ptr<TreeClosure>> closures;
  Shapes shapes = shapes_without_sites(tree);
  std::vector<LevelValues> values(mu.size(), solve_without_sites(shapes));
  int sites = 0;
  for (const int level : levels) {
    for (; sites < level; ++sites) {
      Shapes larger = shapes_with_one_more_site(tree, shapes, cancel);
      for (std::size_t i = 0; i < mu.size(); ++i) {
        values[i] = solve_level(tree, mu[i], larger, shapes, std::move(values[i]), cancel);
      }
      shapes = std::move(larger);
    }
    closures.push_back(level == 0 ? nullptr : std::make_unique<ExactClosure>(shapes, values));
  }
  return closures;
}

}  // namespace

std::vector<std::unique_ptr<TreeClosure>> tree_closures(const GeneTree& tree, Closure closure,
                                                        std::span<const int> levels,
                                                        std::span<const double> mu, const Cancel& cancel) {
  if (closure != Closure::ewens && levels.back() > 0) return exact_closures(tree, levels, mu, cancel);
  std::vector<std::unique_ptr<TreeClosure>> closures;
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
