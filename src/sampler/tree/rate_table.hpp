#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <vector>

#include "base/random.hpp"

namespace timemachine {

// Draws an index in proportion to its rate. A rate changes in constant time, and a draw scans the sums of
// about sqrt(size) blocks and then one block, without a branch that could be mispredicted.
class RateTable {
 public:
  explicit RateTable(unsigned size)
      : shift_(static_cast<int>(std::bit_width(size)) / 2),
        blocks_(((size - 1) >> shift_) + 1),
        rates_(blocks_.size() << shift_) {}

  std::int64_t total() const { return total_; }

  void set(int index, std::int64_t rate) {
    const std::int64_t change = rate - rates_[index];
    rates_[index] = rate;
    blocks_[index >> shift_] += change;
    total_ += change;
  }

  int draw(Random& random) const {
    std::uint64_t word = 0;
    std::memcpy(&word, random.take(2), sizeof word);
    auto rest = static_cast<std::int64_t>((static_cast<__uint128_t>(word) * total_) >> 64);
    const int first = skip(blocks_.data(), static_cast<int>(blocks_.size()), rest) << shift_;
    return first + skip(&rates_[first], 1 << shift_, rest);
  }

 private:
  // Takes from `rest` as many whole rates as it holds, and returns their number.
  static int skip(const std::int64_t* rates, int size, std::int64_t& rest) {
    auto least = static_cast<std::uint64_t>(rest);
    std::int64_t left = rest;
    int skipped = 0;
    for (int i = 0; i + 1 < size; ++i) {
      left -= rates[i];
      skipped += left >= 0 ? 1 : 0;
      least = std::min(least, static_cast<std::uint64_t>(left));  // a negative number counts as huge
    }
    rest = static_cast<std::int64_t>(least);
    return skipped;
  }

  int shift_;
  std::vector<std::int64_t> blocks_;
  std::vector<std::int64_t> rates_;
  std::int64_t total_ = 0;
};

}  // namespace timemachine
