// The log of a mean of independent values, and its error, worked out apart from the tallies.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

namespace testing {

struct Estimate {
  double log_likelihood = 0;
  double std_error = 0;
};

inline Estimate mean_of(std::span<const double> log_values) {
  const double top = *std::ranges::max_element(log_values);
  const double count = log_values.size();
  double mean = 0;
  for (const double value : log_values) mean += std::exp(value - top) / count;
  double squares = 0;
  for (const double value : log_values) squares += std::pow(std::exp(value - top) / mean - 1, 2);
  return {top + std::log(mean), std::sqrt(squares / (count * (count - 1)))};
}

}  // namespace testing
