// The shape of a cell's weights, in forms that merge to the same bits in any order.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace timemachine {

// Bin i runs from i to i + 1 times a power of two: the smallest power that needs at most `most_bins`.
class Histogram {
 public:
  static constexpr std::size_t most_bins = 64;

  // `lowest` and `highest` are those of the finite values. The others are not counted.
  void add(std::span<const double> values, double lowest, double highest);
  void add(const Histogram& other);

  double width() const;
  double start() const { return first_bin_ * width(); }
  std::span<const std::uint64_t> counts() const { return counts_; }

  void fields(auto& visit) { visit(power_, first_bin_, counts_); }

 private:
  // Makes room for bins `first` to `last` of width 2^power.
  void cover(std::int64_t first, std::int64_t last, int power);

  int power_ = -10;
  std::int64_t first_bin_ = 0;
  std::vector<std::uint64_t> counts_;
};

// The largest few log weights.
class Tail {
 public:
  static constexpr std::size_t length = 33;

  void add(std::span<const double> log_weights);
  void add(const Tail& other) { add(other.largest_); }

  // Hill's (1975) estimate of k, where the chance of a weight above w falls as w^(-1/k). Past 1/2 the
  // weights behave as if they had no variance. NaN if there are too few.
  double index() const;

  void fields(auto& visit) { visit(largest_); }

 private:
  std::vector<double> largest_;  // descending
};

}  // namespace timemachine
