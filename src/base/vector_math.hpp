// Loops over many numbers, in the best instruction set at hand.
#pragma once

#include <span>
#include <utility>

namespace timemachine {

// The lowest and highest values, leaving out -inf. With none left, the first is the larger.
std::pair<double, double> finite_range(std::span<const double> values);

// Replaces each value by exp(value - shift), or by 0 where that is below e^-300, and returns their sum.
double exponentiate(std::span<double> values, double shift);

double dot(std::span<const double> left, std::span<const double> right);

}  // namespace timemachine
