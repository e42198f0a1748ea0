// Log-likelihoods between grid points.
#pragma once

#include "report/plot/scale.hpp"

namespace timemachine::plot {

// Colours end this far below the maximum.
inline constexpr double map_depth = 10;

// The same map on an even grid of places that fills the frame. NaN where a neighbouring cell has no value.
Map refine(const Map& map, const Frame& frame, std::size_t columns, std::size_t rows);

// What to draw a line through: the points, and more between them if the series is smooth.
std::vector<Point> line_of(const Series& series);

}  // namespace timemachine::plot
