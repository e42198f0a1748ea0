// Special functions that are safe to call from many threads, as std::lgamma is not.
#pragma once

#include <limits>

namespace timemachine {

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

double log_gamma(double x);
inline double log_factorial(double n) { return log_gamma(n + 1); }

// log(x (x+1) ... (x+n-1)), from log x, which may be far below the smallest double.
double log_rising(double log_x, long long n);

// 1 + 1/2 + ... + 1/n.
double harmonic_number(double n);

// log(exp(a) + exp(b)).
double log_add(double a, double b);

}  // namespace timemachine
