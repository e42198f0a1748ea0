#include "report/plot/interpolation.hpp"

#include <algorithm>
#include <cmath>

namespace timemachine::plot {
namespace {

// A cubic between two points, with the slopes of the parabolas through their neighbours. As in find_peak, it
// is in the log of a rate.
double interpolate(const std::vector<double>& grid, const std::vector<double>& values, double at) {
  const Scale scale{grid.front() > 0};
  const std::size_t right = std::upper_bound(grid.begin() + 1, grid.end() - 1, at) - grid.begin();
  const std::size_t left = right - 1;
  const auto step = [&](std::size_t to) { return scale.place(grid[to]) - scale.place(grid[to - 1]); };
  const auto slope = [&](std::size_t to) { return (values[to] - values[to - 1]) / step(to); };
  const auto bend = [&](std::size_t middle) {
    if (middle == 0 || middle + 1 == grid.size()) return not_a_number;
    return (slope(middle + 1) - slope(middle)) / (step(middle) + step(middle + 1));
  };
  const double share = (scale.place(at) - scale.place(grid[left])) / step(right);
  if (std::isinf(values[left]) || std::isinf(values[right])) return values[share < 0.5 ? left : right];
  const auto first_finite = [](double a, double b) {
    return std::isfinite(a) ? a : std::isfinite(b) ? b : 0;
  };
  const double mean_bend =
      std::lerp(first_finite(bend(left), bend(right)), first_finite(bend(right), bend(left)), share);
  return values[left] + step(right) * share * (slope(right) + mean_bend * step(right) * (share - 1));
}

std::vector<double> even_places(const Scale& scale, std::size_t count) {
  std::vector<double> places(count);
  for (std::size_t index = 0; index < count; ++index)
    places[index] = std::lerp(scale.low, scale.high, index / (count - 1.0));
  return places;
}

double value_at(const Scale& scale, double place) { return scale.log ? std::pow(10, place) : place; }

}  // namespace

Map refine(const Map& map, const Frame& frame, std::size_t columns, std::size_t rows) {
  Map fine{even_places(frame.x, columns), even_places(frame.y, rows), {}, map.region};
  fine.heights.resize(rows);
  std::vector<double> column(map.y.size());
  for (const double x : fine.x) {
    for (std::size_t row = 0; row < column.size(); ++row)
      column[row] = interpolate(map.x, map.heights[row], value_at(frame.x, x));
    for (std::size_t row = 0; row < rows; ++row) {
      const double height = interpolate(map.y, column, value_at(frame.y, fine.y[row]));
      fine.heights[row].push_back(std::clamp(height, -2 * map_depth, 0.0));
    }
  }
  return fine;
}

std::vector<Point> line_of(const Series& series) {
  const std::vector<Point>& points = series.points;
  if (!series.smooth) return points;
  std::vector<double> grid(points.size());
  std::vector<double> values(points.size());
  std::ranges::transform(points, grid.begin(), &Point::x);
  std::ranges::transform(points, values.begin(), &Point::y);
  const Scale scale{grid.front() > 0};
  const int steps = 200 / points.size() + 1;
  std::vector<Point> line;
  for (std::size_t index = 0; index < points.size(); ++index) {
    line.push_back(points[index]);
    if (index + 1 == points.size() || !std::isfinite(values[index] + values[index + 1])) continue;
    for (int step = 1; step < steps; ++step) {
      const double share = 1.0 * step / steps;
      const double x =
          value_at(scale, std::lerp(scale.place(grid[index]), scale.place(grid[index + 1]), share));
      line.push_back(
          {x, interpolate(grid, values, x), std::lerp(points[index].error, points[index + 1].error, share)});
    }
  }
  return line;
}

}  // namespace timemachine::plot
