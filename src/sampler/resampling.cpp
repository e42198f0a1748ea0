#include "sampler/resampling.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/numerics.hpp"

namespace timemachine {

double effective_share(std::span<const double> log_weights) {
  const double top = *std::ranges::max_element(log_weights);
  double sum = 0;
  double squares = 0;
  for (const double log_weight : log_weights) {
    const double weight = std::exp(log_weight - top);
    sum += weight;
    squares += weight * weight;
  }
  return sum * sum / (squares * log_weights.size());
}

double Resampler::draw(std::span<const double> log_scores, Random& random) {
  const std::size_t count = log_scores.size();
  parents_.resize(count);
  std::iota(parents_.begin(), parents_.end(), 0);
  const double top = *std::ranges::max_element(log_scores);
  if (top == -infinity) return top;

  scores_.resize(count);
  double total = 0;
  for (std::size_t i = 0; i < count; ++i) scores_[i] = total += std::exp(log_scores[i] - top);

  // The first pass lists the extra copies, and marks the places of histories that have no offspring.
  const double offset = random.uniform();
  copies_.clear();
  std::size_t given = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const auto due = std::min(count, static_cast<std::size_t>(scores_[i] / total * count + offset));
    if (due == given) parents_[i] = count;
    if (due > given) copies_.insert(copies_.end(), due - given - 1, i);
    given = due;
  }
  auto copy = copies_.begin();
  for (std::uint32_t& parent : parents_) {
    if (parent == count) parent = *copy++;
  }
  return top + std::log(total / count);
}

}  // namespace timemachine
