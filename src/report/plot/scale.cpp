#include "report/plot/scale.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "report/plot/gnuplot.hpp"

namespace timemachine::plot {
namespace {

Scale fit(const Axis& axis, const std::vector<double>& values, double margin) {
  Scale scale{axis.log, infinity, -infinity};
  for (const double value : values) {
    if (!std::isfinite(scale.place(value))) continue;
    scale.low = std::min(scale.low, scale.place(value));
    scale.high = std::max(scale.high, scale.place(value));
  }
  if (!axis.names.empty()) return {false, -0.5, axis.names.size() - 0.5};
  if (scale.low > scale.high) scale = {axis.log, 0, 1};
  if (!std::isnan(axis.low)) scale.low = scale.place(axis.low);
  if (!std::isnan(axis.high)) scale.high = scale.place(axis.high);
  const double span = scale.high - scale.low;
  const bool flat = span <= 1e-9 * (std::abs(scale.high) + (margin > 0 ? 1 : 0));
  if (flat || std::isnan(axis.low)) scale.low -= flat ? 0.5 : margin * span;
  if (flat || std::isnan(axis.high)) scale.high += flat ? 0.5 : margin * span;
  return scale;
}

std::vector<double> linear_ticks(double low, double high, int most) {
  const double least = (high - low) / most;
  const double power = std::pow(10, std::floor(std::log10(least)));
  const double step = power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
  std::vector<double> ticks;
  for (auto count = std::llround(std::ceil(low / step - 1e-9)); count <= high / step + 1e-9; ++count)
    ticks.push_back(count * step);
  return ticks;
}

std::vector<double> round_ticks(const Scale& scale, int most) {
  if (!scale.log) return linear_ticks(scale.low, scale.high, most);
  const double decades = scale.high - scale.low;
  if (decades < 1) return linear_ticks(std::pow(10, scale.low), std::pow(10, scale.high), most - 1);
  const int stride = std::ceil(decades / most);
  std::vector<double> ticks;
  for (int power = std::floor(scale.low); power <= scale.high; ++power) {
    if (power % stride == 0) ticks.push_back(std::pow(10, power));
    if (3 * decades > most + 2) continue;
    ticks.insert(ticks.end(), {2 * std::pow(10, power), 5 * std::pow(10, power)});
  }
  return ticks;
}

std::string axis_commands(char name, const Axis& axis, const Scale& scale, int most) {
  std::vector<std::string> ticks;
  const std::size_t stride = axis.names.size() / (most + 3) + 1;
  for (std::size_t index = 0; index < axis.names.size(); index += stride)
    ticks.push_back(fmt::format("{} {}", literal(axis.names[index]), index));
  if (axis.names.empty()) {
    for (const double tick : axis.ticks.empty() ? round_ticks(scale, most) : axis.ticks)
      ticks.push_back(fmt::format("'{:.10g}' {:.15e}", tick, scale.place(tick)));
  }
  const double slack = 1e-8 * (scale.high - scale.low);  // or rounding could hide a point on the edge
  return fmt::format("set {0}range [{1:.15e}:{2:.15e}]\nset {0}tics ({3})\n", name, scale.low - slack,
                     scale.high + slack, fmt::join(ticks, ", "));
}

// The widest gap, as a share of the whole.
double widest_gap(const std::vector<double>& values, const Scale& scale) {
  double widest = 0;
  for (std::size_t index = 1; index < values.size(); ++index)
    widest = std::max(widest, scale.place(values[index]) - scale.place(values[index - 1]));
  return widest / (scale.place(values.back()) - scale.place(values.front()));
}

}  // namespace

double Scale::place(double value) const { return log ? std::log10(value) : value; }

Frame frame_of(const Panel& panel, int x_ticks, int y_ticks) {
  if (!panel.remark.empty())
    return {{}, {}, "set xrange [0:1]\nset yrange [0:1]\nset xtics ('' 2)\nset ytics ('' 2)\n"};
  std::vector<double> xs = panel.map ? panel.map->x : std::vector<double>();
  std::vector<double> ys = panel.map ? panel.map->y : std::vector<double>();
  for (const Series& series : panel.series) {
    for (const Point& point : series.points) {
      xs.push_back(point.x);
      ys.insert(ys.end(), {point.y, point.y - point.error, point.y + point.error});
    }
  }
  Frame frame{fit(panel.x, xs, panel.map ? 0 : 0.025), fit(panel.y, ys, panel.map ? 0 : 0.06), ""};
  frame.commands =
      axis_commands('x', panel.x, frame.x, x_ticks) + axis_commands('y', panel.y, frame.y, y_ticks);
  return frame;
}

bool log_spaced(const std::vector<double>& values) {
  return values.size() > 2 && values.front() > 0 && widest_gap(values, {true}) < widest_gap(values, {false});
}

}  // namespace timemachine::plot
