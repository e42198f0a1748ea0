#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "report/plot/gnuplot.hpp"
#include "report/plot/interpolation.hpp"
#include "report/plot/page.hpp"

namespace timemachine::plot {
namespace {

// The map's colours are ColorBrewer's Blues.
constexpr const char* settings = R"(unset key
unset colorbox
set border 3 front lw 0.7 lc rgb '#444444'
set tics out nomirror scale 0.5 textcolor rgb 'black' font ',8'
set xtics offset 0,0.25
set ytics offset 0.4,0
set cbtics 2 offset -0.4,0 scale 0
set grid back lt 1 lw 0.5 lc rgb '#EAEAEA'
set bars 0
set pointintervalbox 0
set clip two
set palette defined (0 '#F7FBFF', 1 '#DEEBF7', 2 '#C6DBEF', 3 '#9ECAE1', 4 '#6BAED6', 5 '#4292C6')
set contour base
)";

// One `plot` command, and the data that it names.
class PanelScript {
 public:
  PanelScript(const Page& page, const Panel& panel)
      : page_(page), frame_(frame_of(panel, page.roomy() ? 8 : 6, page.roomy() ? 8 : 6)) {
    if (panel.map) add_map(*panel.map);
    for (const Series& series : panel.series) add_errors(series);
    for (const Series& series : panel.series) add_line(series);
    for (const Series& series : panel.series) add_marks(series);
    // The first maximum is the one that matters most, so it goes on top.
    for (std::size_t index = panel.series.size(); index-- > 0;) {
      const Series& series = panel.series[index];
      if (series.shape == Shape::maximum)
        add(series.points, fmt::format("with points {} lc {}", maximum_style, page.colour(series.group)));
    }
  }

  std::string text() const {
    return fmt::format("{}{}plot {}\nunset label\nunset arrow\n", frame_.commands, commands_,
                       clauses_.empty() ? "NaN" : fmt::format("{}", fmt::join(clauses_, ", ")));
  }

 private:
  // Columns: x, y, and the ends of its error.
  void add(const std::vector<Point>& points, const std::string& style) {
    if (std::ranges::none_of(points, [](const Point& point) { return std::isfinite(point.y); })) return;
    commands_ += fmt::format("$data{} << END\n", clauses_.size());
    for (const Point& point : points) {
      const double error = std::isfinite(point.error) ? point.error : 0;
      if (std::isfinite(point.y)) {
        commands_ += fmt::format("{} {} {} {}", frame_.x.place(point.x), frame_.y.place(point.y),
                                 frame_.y.place(point.y - error), frame_.y.place(point.y + error));
      }
      commands_ += '\n';
    }
    commands_ += "END\n";
    clauses_.push_back(fmt::format("$data{} {}", clauses_.size(), style));
  }

  void add_errors(const Series& series) {
    if (std::ranges::none_of(series.points, [](const Point& point) { return point.error > 0; })) return;
    const std::string colour = page_.colour(series.group);
    add(line_of(series), series.shape == Shape::curve
                             ? "using 1:3:4 with filledcurves fs transparent solid 0.18 noborder lc " + colour
                             : "using 1:2:3:4 with yerrorbars pt 7 ps 0 lw 0.9 lc " + colour);
  }

  void add_line(const Series& series) {
    if (series.shape == Shape::guide) {
      add(series.points, "with lines lw 0.8 lc rgb '#888888'");
    } else if (series.shape == Shape::interval) {
      add(series.points, "with lines lw 0.8 lc " + page_.colour(series.group));
    } else if (series.shape != Shape::maximum && !series.group.empty()) {
      add(line_of(series), "with lines " + page_.pen(series.group));
    }
  }

  void add_marks(const Series& series) {
    const std::string colour = " lc " + page_.colour(series.group);

    if (series.shape == Shape::dots && !series.group.empty())
      add(series.points, "with points pt 7 ps 0.5" + colour);
    std::vector<Point> lone;  // which no line would show
    std::vector<Point> unreliable;
    const std::vector<Point>& points = series.points;
    const auto gap = [&](std::size_t index) {
      return index >= points.size() || !std::isfinite(points[index].y);
    };
    for (std::size_t index = 0; index < points.size(); ++index) {
      const Point& point = points[index];
      if (point.unreliable) unreliable.push_back(point);
      if (series.shape == Shape::curve && gap(index - 1) && gap(index + 1)) lone.push_back(point);
      if (series.shape == Shape::interval && frame_.x.shows(point.x) && frame_.y.shows(point.y)) {
        commands_ += fmt::format(
            "set arrow from first {0:.15e},{1:.15e} rto graph 0,0.015 nohead front lw 0.8{2}\n"
            "set arrow from first {0:.15e},{1:.15e} rto graph 0,-0.015 nohead front lw 0.8{2}\n",
            frame_.x.place(point.x), frame_.y.place(point.y), colour);
      }
    }
    add(lone, "using 1:2:3:4 with yerrorbars pt 7 ps 0.4 lw 0.9" + colour);
    if (series.smooth && points.size() <= 40) add(points, "with points pt 7 ps 0.2" + colour);
    add(unreliable, std::string("with points ") + unreliable_style + colour);
  }

  // Missing heights are left white, and contours stop at them.
  void add_map(const Map& map) {
    const Map fine = refine(map, frame_, 240, 160);
    commands_ += "$map << END\n";
    for (std::size_t row = 0; row < fine.y.size(); ++row) {
      for (std::size_t column = 0; column < fine.x.size(); ++column) {
        commands_ +=
            fmt::format("{:.10g} {:.10g} {:.4f}\n", fine.x[column], fine.y[row], fine.heights[row][column]);
      }
      commands_ += '\n';
    }
    commands_ += fmt::format("END\nset cbrange [{}:0]\n", -map_depth);
    clauses_.emplace_back("$map using 1:2:($3) with image");
    add_contours("$steps", fmt::format("incremental {},1,-1", -map_depth), "lc rgb 'white' lw 0.4");
    add_contours("$region", fmt::format("discrete {}", map.region), region_style);
  }

  void add_contours(const char* name, const std::string& levels, const char* style) {
    commands_ += fmt::format(
        "set cntrparam levels {1}\nunset surface\nset table {0}\nsplot $map using 1:2:($3) with lines\nunset "
        "table\n",
        name, levels);
    clauses_.push_back(fmt::format("{} using 1:2 with lines {}", name, style));
  }

  const Page& page_;
  Frame frame_;
  std::string commands_;
  std::vector<std::string> clauses_;
};

}  // namespace

std::string draw_picture(const Figure& figure, Format format) {
  const Page page(figure, format);
  std::string script = "set encoding utf8\n" + page.terminal() + settings + "set multiplot\n" + page.legend();
  for (std::size_t index = 0; index < figure.panels.size(); ++index)
    script += page.panel(index) + PanelScript(page, figure.panels[index]).text();
  return run_gnuplot(script + "unset multiplot\n");
}

}  // namespace timemachine::plot
