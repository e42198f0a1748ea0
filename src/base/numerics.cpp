#include "base/numerics.hpp"

#include <algorithm>
#include <boost/math/special_functions/digamma.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numbers>

namespace timemachine {

using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

double log_gamma(double x) { return boost::math::lgamma(x, InDoubles()); }

double log_rising(double log_x, long long n) {
  if (n <= 1) return n == 0 ? 0 : log_x;
  const double x = std::exp(log_x);
  if (n > 16) return log_x + log_gamma(x + n) - log_gamma(x + 1);
  double product = 1;
  for (long long i = 1; i < n; ++i) product *= x + i;
  return log_x + std::log(product);
}

double harmonic_number(double n) { return boost::math::digamma(n + 1, InDoubles()) + std::numbers::egamma; }

double log_add(double a, double b) {
  const double larger = std::max(a, b);
  return larger == -infinity ? larger : larger + std::log1p(std::exp(std::min(a, b) - larger));
}

}  // namespace timemachine
