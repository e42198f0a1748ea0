#include "sweep/exact_sum.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

namespace timemachine {
namespace {

double scaled(double value, std::int64_t exponent) {
  return std::ldexp(value, std::clamp<std::int64_t>(exponent, -4000, 4000));
}

}  // namespace

void ExactSum::add(double value, std::int64_t exponent) {
  if (value == 0) return;
  if (!std::isfinite(value) || value < 0) throw std::runtime_error("a weight is not a finite number");
  ExactSum term;
  term.top_place_ = (std::ilogb(value) + exponent) >> 5;
  value = scaled(value, exponent - term.exponent());
  for (std::uint64_t& digit : term.digits_) {
    digit = static_cast<std::uint64_t>(value);
    value = (value - digit) * 0x1p32;
  }
  add(term);
}

void ExactSum::add(const ExactSum& other) {
  if (other.zero()) return;
  ExactSum lower = other;
  if (zero() || other.top_place_ > top_place_) std::swap(*this, lower);
  if (lower.zero()) return;
  const std::int64_t shift = top_place_ - lower.top_place_;
  for (std::int64_t place = shift; place < 3; ++place) digits_[place] += lower.digits_[place - shift];
}

double ExactSum::fraction() const { return digits_[0] + (digits_[1] + digits_[2] * 0x1p-32) * 0x1p-32; }

double ExactSum::value() const { return scaled(fraction(), exponent()); }

double ExactSum::log() const { return std::log(fraction()) + exponent() * std::numbers::ln2; }

double ratio(const ExactSum& top, const ExactSum& left, const ExactSum& right) {
  return scaled(top.fraction() / (left.fraction() * right.fraction()),
                top.exponent() - left.exponent() - right.exponent());
}

double ratio(const ExactSum& top, const ExactSum& bottom) {
  return scaled(top.fraction() / bottom.fraction(), top.exponent() - bottom.exponent());
}

}  // namespace timemachine
