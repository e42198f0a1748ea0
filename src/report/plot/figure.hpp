// What a picture shows, apart from how it is drawn.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/numerics.hpp"

namespace timemachine::plot {

// As many as there are colours.
inline constexpr std::size_t most_groups = 12;

// A y that is not finite leaves a gap.
struct Point {
  double x = 0;
  double y = not_a_number;
  double error = 0;  // either side of y
  bool unreliable = false;
};

enum class Shape {
  curve,     // errors as a band
  dots,      // joined, with errors as bars
  outline,   // a bare line
  maximum,   // a diamond
  interval,  // a thin line with a stop at each end
  guide,     // a grey line to compare with
};

struct Series {
  Shape shape = Shape::curve;
  std::string group;  // a group has one colour and one line in the legend. Empty: none.
  std::vector<Point> points;
  bool smooth = false;  // joined by a cubic, as suits a log-likelihood
};

struct Axis {
  std::string label;
  bool log = false;
  double low = not_a_number;  // NaN: fit the points
  double high = not_a_number;
  std::vector<double> ticks = {};       // empty: round numbers
  std::vector<std::string> names = {};  // of the positions 0, 1, ..., in place of ticks
};

// Heights at or below 0, which are drawn in colour with a contour at `region`.
struct Map {
  std::vector<double> x;
  std::vector<double> y;
  std::vector<std::vector<double>> heights;  // [y][x]
  double region = 0;
};

struct Panel {
  std::string title;
  std::string subtitle;
  Axis x;
  Axis y;
  std::vector<Series> series = {};
  std::optional<Map> map = {};
  std::string remark = {};  // stands in the middle, in place of points
};

struct Figure {
  std::vector<Panel> panels;
  std::size_t columns = 0;  // 0: choose
  std::string legend_title;
  std::vector<std::string> notes;  // for the user, not in the picture

  // Ascending if all are whole numbers, and otherwise in the order in which they first appear.
  std::vector<std::string> groups() const;
  bool has(Shape shape) const;
  bool has_map() const;
  bool has_unreliable() const;
};

// Valid UTF-8 on one line, with "..." for the middle of a text of more than `most` characters.
std::string plain_text(const std::string& text, std::size_t most);
std::size_t character_count(const std::string& text);

}  // namespace timemachine::plot
