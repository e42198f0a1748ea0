#pragma once

#include <array>
#include <cstdint>

namespace timemachine {

// A sum of up to 2^32 numbers that are not negative, of any size, whose bits do not depend on the order or
// the grouping of the terms. This is what lets any rank do any batch at any time.
//
// After Demmel & Nguyen (2013): each term is cut into 32-bit digits at places fixed in advance. The three
// highest places in use are summed with no carry between them, and the rest are dropped.
class ExactSum {
 public:
  void add(double value, std::int64_t exponent = 0);  // value * 2^exponent
  void add(const ExactSum& other);

  // The sum is fraction() * 2^exponent().
  double fraction() const;
  std::int64_t exponent() const { return 32 * top_place_; }

  bool zero() const { return digits_[0] == 0; }
  double value() const;
  double log() const;

  void fields(auto& visit) { visit(top_place_, digits_[0], digits_[1], digits_[2]); }

 private:
  std::int64_t top_place_ = 0;
  std::array<std::uint64_t, 3> digits_{};
};

// top / (left * right), which is of ordinary size though the three may not be.
double ratio(const ExactSum& top, const ExactSum& left, const ExactSum& right);
double ratio(const ExactSum& top, const ExactSum& bottom);

}  // namespace timemachine
