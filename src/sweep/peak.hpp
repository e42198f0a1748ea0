// The top of a noisy log-likelihood curve that is known only at grid points.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "base/numerics.hpp"

namespace timemachine {

struct CurvePoint {
  double at = 0;
  double value = 0;
  double error = 0;
  std::array<double, 2> covariance{};  // with the points one and two back
};

// Stored in result files by number.
enum class Edge : std::int32_t { inside = 0, lowest = -1, highest = 1, no_curve = 2 };

struct Peak {
  double at = not_a_number;
  double at_error = not_a_number;  // Monte Carlo, not statistical
  double value = not_a_number;
  double lower = not_a_number;  // the 95% likelihood-ratio interval. NaN where it runs off the grid.
  double upper = not_a_number;
  Edge edge = Edge::no_curve;
  bool coarse = false;  // the points round the top are too far apart to place it
};

// The drop in log-likelihood at the ends of the interval: half of chi-squared's 95% point.
inline constexpr double interval_drop = 1.920729410347062;

// Points are in ascending order. Those whose value is not finite are left out.
Peak find_peak(std::vector<CurvePoint> curve);

}  // namespace timemachine
