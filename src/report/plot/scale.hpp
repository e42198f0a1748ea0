// An axis with its range and ticks worked out. gnuplot sees only places on it, so all its axes are linear.
#pragma once

#include <string>
#include <vector>

#include "report/plot/figure.hpp"

namespace timemachine::plot {

struct Scale {
  bool log = false;
  double low = 0;  // places
  double high = 1;

  double place(double value) const;
  bool shows(double value) const { return place(value) >= low && place(value) <= high; }
};

struct Frame {
  Scale x;
  Scale y;
  std::string commands;  // that set the ranges and ticks
};

// With at most about so many ticks on each axis.
Frame frame_of(const Panel& panel, int x_ticks, int y_ticks);

// Whether ascending values are spread more evenly on a log axis.
bool log_spaced(const std::vector<double>& values);

}  // namespace timemachine::plot
