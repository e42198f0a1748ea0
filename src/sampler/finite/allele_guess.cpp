#include "sampler/finite/allele_guess.hpp"

#include <algorithm>

#include "sampler/finite/particles.hpp"

namespace timemachine {
namespace {

AlignedVector<double> padded_columns(const Matrix& matrix) {
  const std::size_t stride = AlleleGuess::stride(matrix.size);
  AlignedVector<double> rows(matrix.size * stride);
  for (std::size_t child = 0; child < matrix.size; ++child) {
    for (std::size_t other = 0; other < matrix.size; ++other) {
      rows[child * stride + other] = matrix(other, child);
    }
  }
  return rows;
}

}  // namespace

AlleleGuess::AlleleGuess(const Matrix& transition, double mu, int most_others, const Cancel& cancel)
    : level_of_(most_others + 1) {
  Matrix flow = transition;
  for (double& rate : flow.values) rate *= mu;
  // Past a few megabytes nearby levels share a table. That changes the variance a little, and never the mean.
  const int levels_in_full = std::min<int>(250'000 / transition.values.size(), 4096);
  int built_for = 0;
  for (int others = 1; others <= most_others; ++others) {
    const int rate = others <= levels_in_full ? others : coarse_count(others);
    if (rate != built_for) {
      cancel.check();
      Matrix times = occupation_times(flow, std::vector<double>(flow.size, rate));
      // The floor keeps the guess positive for alleles that are very many mutations apart.
      for (double& time : times.values) time = std::max(time * rate, 1e-200);
      levels_.push_back({padded_columns(times), padded_columns(times * transition)});
      built_for = rate;
    }
    level_of_[others] = levels_.size() - 1;
  }
}

}  // namespace timemachine
