// Where a picture's panels, titles and legend go. Lengths are in points, from the top left.
#pragma once

#include "report/plot/draw.hpp"

namespace timemachine::plot {

class Page {
 public:
  Page(const Figure& figure, Format format);

  bool roomy() const { return figure_.panels.size() == 1; }

  // These return gnuplot commands.
  std::string terminal() const;
  std::string panel(std::size_t index) const;
  std::string legend() const;

  // The style of a group's lines, and its colour alone.
  std::string pen(const std::string& group) const;
  std::string colour(const std::string& group) const;

 private:
  std::string at(double x, double y) const;
  std::string label(const std::string& text, double x, double y, const std::string& style) const;

  const Figure& figure_;
  Format format_;
  std::vector<std::string> groups_;
  std::size_t columns_;
  double plot_width_;
  double plot_height_;
  double legend_left_;
  double width_;
  double height_;
};

inline constexpr const char* maximum_style = "pt 13 ps 0.95";
inline constexpr const char* unreliable_style = "pt 2 ps 0.7 lw 1";
inline constexpr const char* region_style = "lc rgb '#D55E00' lw 1.8";

}  // namespace timemachine::plot
