// Non-negative numbers of double precision and almost any size. Sums of them cost far less than sums of logs.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>

namespace timemachine::finite_exact {

// 0 below the normal doubles, and capped above them.
inline double power_of_two(int exponent) {
  return std::bit_cast<double>(static_cast<std::uint64_t>(std::clamp(exponent + 1023, 0, 2046)) << 52);
}

// Arithmetic lets the mantissa drift, so a result is normalised before it is stored.
struct Wide {
  double mantissa = 0;
  int exponent = -(1 << 28);

  static Wide of(double value, int shift = 0) {
    if (value == 0) return {};
    int own = 0;
    const double fraction = std::frexp(value, &own);
    return {fraction, own + shift};
  }
  static Wide from_log(double log_value) {
    const int shift = static_cast<int>(log_value / std::numbers::ln2);
    return of(std::exp(log_value - shift * std::numbers::ln2), shift);
  }

  Wide normalised() const { return of(mantissa, exponent); }
  double log() const { return std::log(mantissa) + exponent * std::numbers::ln2; }
  double in_units_of(int unit_exponent) const { return mantissa * power_of_two(exponent - unit_exponent); }

  Wide operator*(double factor) const { return {mantissa * factor, exponent}; }
  Wide operator*(Wide other) const { return {mantissa * other.mantissa, exponent + other.exponent}; }
  Wide& operator+=(Wide other) {
    const int larger = std::max(exponent, other.exponent);
    return *this = {in_units_of(larger) + other.in_units_of(larger), larger};
  }
};

}  // namespace timemachine::finite_exact
