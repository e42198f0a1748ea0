#include "base/vector_math.hpp"

#include <algorithm>
#include <cmath>

#include "base/numerics.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "base/vector_math.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <hwy/contrib/dot/dot-inl.h>
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace timemachine::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::ScalableTag<double> tag;

std::pair<double, double> range_of(std::span<const double> values) {
  auto lowest = hn::Set(tag, infinity);
  auto highest = hn::Set(tag, -infinity);
  std::size_t i = 0;
  for (; i + hn::Lanes(tag) <= values.size(); i += hn::Lanes(tag)) {
    const auto value = hn::LoadU(tag, &values[i]);
    lowest = hn::Min(lowest, hn::IfThenElse(value == hn::Set(tag, -infinity), hn::Set(tag, infinity), value));
    highest = hn::Max(highest, value);
  }
  std::pair range{hn::GetLane(hn::MinOfLanes(tag, lowest)), hn::GetLane(hn::MaxOfLanes(tag, highest))};
  for (const double value : values.subspan(i)) {
    if (value > -infinity) range = {std::min(range.first, value), std::max(range.second, value)};
  }
  return range;
}

// Written so that a NaN stays one, and is noticed.
double exponentiate_all(std::span<double> values, double shift) {
  constexpr double cutoff = -300;
  auto sum = hn::Zero(tag);
  std::size_t i = 0;
  for (; i + hn::Lanes(tag) <= values.size(); i += hn::Lanes(tag)) {
    const auto power = hn::LoadU(tag, &values[i]) - hn::Set(tag, shift);
    const auto usable = power > hn::Set(tag, cutoff);
    const auto result = hn::IfThenElse(usable, hn::Exp(tag, hn::IfThenElseZero(usable, power)),
                                       hn::IfThenElseZero(hn::IsNaN(power), power));
    hn::StoreU(result, tag, &values[i]);
    sum += result;
  }
  double total = hn::GetLane(hn::SumOfLanes(tag, sum));
  for (double& value : values.subspan(i))
    total += value = value - shift <= cutoff ? 0 : std::exp(value - shift);
  return total;
}

double dot_product(std::span<const double> left, std::span<const double> right) {
  return hn::Dot::Compute<0>(tag, left.data(), right.data(), left.size());
}

}  // namespace timemachine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace timemachine {

HWY_EXPORT(range_of);
HWY_EXPORT(exponentiate_all);
HWY_EXPORT(dot_product);

std::pair<double, double> finite_range(std::span<const double> values) {
  return HWY_DYNAMIC_DISPATCH(range_of)(values);
}

double exponentiate(std::span<double> values, double shift) {
  return HWY_DYNAMIC_DISPATCH(exponentiate_all)(values, shift);
}

double dot(std::span<const double> left, std::span<const double> right) {
  return HWY_DYNAMIC_DISPATCH(dot_product)(left, right);
}

}  // namespace timemachine
#endif
