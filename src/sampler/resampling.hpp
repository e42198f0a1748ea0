#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/random.hpp"

namespace timemachine {

// The effective sample size, as a share of the number of weights.
double effective_share(std::span<const double> log_weights);

// Systematic resampling in place.
class Resampler {
 public:
  // Draws parents in proportion to exp(log_scores), and returns the log of the mean score. A history with
  // any offspring is its own parent, so the others can be overwritten in any order.
  double draw(std::span<const double> log_scores, Random& random);

  std::span<const std::uint32_t> parents() const { return parents_; }

  // Gives each history its parent's row of `width` values.
  template <class T>
  void inherit(std::vector<T>& rows, std::size_t width = 1) const {
    for (std::size_t child = 0; child < parents_.size(); ++child) {
      if (parents_[child] == child) continue;
      for (std::size_t i = 0; i < width; ++i) rows[child * width + i] = rows[parents_[child] * width + i];
    }
  }

 private:
  std::vector<double> scores_;
  std::vector<std::uint32_t> parents_;
  std::vector<std::uint32_t> copies_;
};

}  // namespace timemachine
