// gnuplot draws the frame and the points. Titles and the legend are plain lines of text round them.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "report/plot/draw.hpp"
#include "report/plot/gnuplot.hpp"
#include "report/plot/interpolation.hpp"

namespace timemachine::plot {
namespace {

constexpr std::string_view symbols = "*ox#=%&svzcn";
static_assert(symbols.size() == most_groups);
constexpr int height = 22;

class Canvas {
 public:
  Canvas(const Panel& panel, int width) : frame_(frame_of(panel, width / 12, 7)), width_(width) {}

  void add_points(const std::vector<Point>& points, char symbol) {
    std::string rows;
    for (const Point& point : points) rows += row(frame_.x.place(point.x), frame_.y.place(point.y));
    add(rows, symbol);
  }

  // gnuplot's own lines have too few symbols.
  void add_line(const std::vector<Point>& points, char symbol) {
    std::string rows;
    for (std::size_t index = 1; index < points.size(); ++index) {
      const Point from{frame_.x.place(points[index - 1].x), frame_.y.place(points[index - 1].y)};
      const Point to{frame_.x.place(points[index].x), frame_.y.place(points[index].y)};
      if (!std::isfinite(from.y + to.y)) continue;
      const double length = std::abs(to.x - from.x) / (frame_.x.high - frame_.x.low) +
                            std::abs(to.y - from.y) / (frame_.y.high - frame_.y.low);
      const int steps = std::min(length, 10.0) * width_ + 1;
      for (int step = 0; step < steps; ++step)
        rows += row(std::lerp(from.x, to.x, 1.0 * step / steps), std::lerp(from.y, to.y, 1.0 * step / steps));
    }
    add(rows, symbol);
    add_points(points, symbol);
  }

  void add_map(const Map& map) {
    const Map fine = refine(map, frame_, 2 * width_, 2 * height);
    for (const auto& [symbol, floor] :
         {std::pair{'.', -map_depth}, {':', -map_depth / 2}, {'#', map.region}}) {
      std::string rows;
      for (std::size_t y = 0; y < fine.y.size(); ++y) {
        for (std::size_t x = 0; x < fine.x.size(); ++x)
          rows += fine.heights[y][x] >= floor ? row(fine.x[x], fine.y[y]) : "";
      }
      add(rows, symbol);
    }
  }

  std::string script() const {
    return fmt::format(
        "set terminal dumb nofeed noenhanced size {},{}\nunset key\nset border 3\n"
        "set tics nomirror scale 0\n{}{}plot NaN{}\n",
        width_, height, frame_.commands, data_, clauses_);
  }

 private:
  static std::string row(double x, double y) {
    return std::isfinite(x + y) ? fmt::format("{:.12g} {:.12g}\n", x, y) : "";
  }

  void add(const std::string& rows, char symbol) {
    if (rows.empty()) return;
    data_ += fmt::format("$data{} << END\n{}END\n", ++blocks_, rows);
    clauses_ += fmt::format(", $data{} with points pt '{}'", blocks_, symbol);
  }

  Frame frame_;
  int width_;
  int blocks_ = 0;
  std::string data_;
  std::string clauses_;
};

// The first group is drawn last, so it shows where curves coincide.
std::string panel_script(const Panel& panel, const std::vector<std::string>& groups, int width) {
  Canvas canvas(panel, width);
  if (panel.map) canvas.add_map(*panel.map);
  for (const Series& series : panel.series) {
    if (series.shape == Shape::guide) canvas.add_line(series.points, '.');
    if (series.shape == Shape::interval) canvas.add_line(series.points, '-');
  }
  for (std::size_t group = groups.size(); group-- > 0;) {
    for (const Series& series : panel.series) {
      if (series.group == groups[group] && series.shape != Shape::maximum && series.shape != Shape::interval)
        canvas.add_line(line_of(series), symbols[group % symbols.size()]);
    }
  }
  for (const Series& series : panel.series) {
    std::vector<Point> unreliable = series.points;
    std::erase_if(unreliable, [](const Point& point) { return !point.unreliable; });
    canvas.add_points(unreliable, '?');
  }
  for (const Series& series : panel.series) {
    if (series.shape == Shape::maximum) canvas.add_points(series.points, '@');
  }
  return canvas.script();
}

std::string legend(const Figure& figure, std::size_t width) {
  const std::vector<std::string> groups = figure.groups();
  std::vector<std::string> entries;
  if (!groups.empty()) entries.push_back(figure.legend_title + ":");
  for (std::size_t group = 0; group < groups.size(); ++group)
    entries.push_back(fmt::format("{} {}", symbols[group % symbols.size()], groups[group]));
  if (figure.has(Shape::maximum)) entries.emplace_back("@ maximum");
  if (figure.has(Shape::interval)) entries.emplace_back("--- 95% interval");
  if (figure.has_map()) {
    entries.insert(entries.end(), {"### 95% region", fmt::format("::: within {}", map_depth / 2),
                                   fmt::format("... within {}", map_depth)});
  }
  if (figure.has_unreliable()) entries.emplace_back("? unreliable");
  std::string text;
  std::string line;
  for (const std::string& entry : entries) {
    if (!line.empty() && character_count(line + entry) + 3 > width) text += std::exchange(line, "") + '\n';
    line += (line.empty() ? "" : "   ") + plain_text(entry, width);
  }
  return text + line + '\n';
}

// Without blank lines, or spaces at the ends of lines.
std::string trimmed(const std::string& drawn) {
  std::string text;
  for (const char character : drawn + '\n') {
    if (character == '\n') text.erase(text.find_last_not_of(" \n") + 1);
    if (character != '\n' || !text.empty()) text += character;
  }
  return text;
}

}  // namespace

std::string draw_text(const Figure& figure, int width) {
  std::string text;
  for (const Panel& panel : figure.panels) {
    text += fmt::format("{}\n{}\n\n", plain_text(panel.title, width), plain_text(panel.subtitle, width));
    if (!panel.remark.empty()) {
      text += panel.remark + "\n\n";
      continue;
    }
    const std::string x_label = plain_text(panel.x.label, width / 2);
    text += fmt::format("{}\n{}{:{}}{}\n\n", plain_text(panel.y.label, width),
                        trimmed(run_gnuplot(panel_script(panel, figure.groups(), width))), "",
                        (width - character_count(x_label)) / 2 + 3, x_label);
  }
  text += legend(figure, width);
  // A login node's locale is often plain ASCII.
  constexpr std::string_view mu = "μ";
  for (std::size_t at = text.find(mu); at != std::string::npos; at = text.find(mu, at))
    text.replace(at, mu.size(), "mu");
  return text;
}

}  // namespace timemachine::plot
