#include "sweep/weight_spread.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "base/numerics.hpp"

namespace timemachine {

double Histogram::width() const { return std::ldexp(1.0, power_); }

void Histogram::cover(std::int64_t first, std::int64_t last, int power) {
  const auto coarser = [](std::int64_t bin, int steps) { return bin >> std::min(steps, 63); };
  int wanted = std::max(power, power_);
  first = coarser(first, wanted - power);
  last = coarser(last, wanted - power);
  if (!counts_.empty()) {
    first = std::min(first, coarser(first_bin_, wanted - power_));
    last = std::max(last, coarser(first_bin_ + std::ssize(counts_) - 1, wanted - power_));
  }
  for (; last - first >= std::int64_t{most_bins}; ++wanted) {
    first >>= 1;
    last >>= 1;
  }
  if (wanted == power_ && last - first + 1 == std::ssize(counts_)) return;
  std::vector<std::uint64_t> counts(last - first + 1);
  for (std::int64_t bin = 0; bin < std::ssize(counts_); ++bin)
    counts[coarser(first_bin_ + bin, wanted - power_) - first] += counts_[bin];
  counts_ = std::move(counts);
  first_bin_ = first;
  power_ = wanted;
}

void Histogram::add(std::span<const double> values, double lowest, double highest) {
  const auto bin_of = [](double position) {
    const auto whole = static_cast<std::int64_t>(position);
    return whole - (position < whole ? 1 : 0);
  };
  cover(bin_of(lowest / width()), bin_of(highest / width()), power_);
  const double scale = 1 / width();
  const std::int64_t first = first_bin_;
  for (const double value : values) {
    if (value >= lowest) ++counts_[bin_of(value * scale) - first];
  }
}

void Histogram::add(const Histogram& other) {
  if (other.counts_.empty()) return;
  cover(other.first_bin_, other.first_bin_ + std::ssize(other.counts_) - 1, other.power_);
  const int steps = std::min(power_ - other.power_, 63);
  for (std::int64_t bin = 0; bin < std::ssize(other.counts_); ++bin) {
    counts_[((other.first_bin_ + bin) >> steps) - first_bin_] += other.counts_[bin];
  }
}

void Tail::add(std::span<const double> log_weights) {
  double bar = largest_.size() < length ? -infinity : largest_.back();
  for (const double value : log_weights) {
    if (value <= bar) continue;
    if (largest_.empty()) largest_.reserve(std::min(length, log_weights.size()));
    if (largest_.size() == length) largest_.pop_back();
    largest_.insert(std::ranges::upper_bound(largest_, value, std::greater()), value);
    if (largest_.size() == length) bar = largest_.back();
  }
}

double Tail::index() const {
  if (largest_.size() < length) return not_a_number;
  return std::accumulate(largest_.begin(), largest_.end() - 1, 0.0,
                         [&](double sum, double value) { return sum + (value - largest_.back()); }) /
         (length - 1);
}

}  // namespace timemachine
