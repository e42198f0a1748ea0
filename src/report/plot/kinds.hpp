// The figures that `plot` offers. Each throws an InputError if it makes no sense for one of the runs.
#pragma once

#include "report/plot/figure.hpp"
#include "sweep/estimates.hpp"
#include "sweep/result.hpp"

namespace timemachine::plot {

struct Run {
  std::string file;
  Result result;
  Surface surface;
  Estimates estimates;
};

struct Request {
  std::vector<Run> runs;
  std::vector<double> mu;  // to show, where a figure has room for only a few. Empty: choose.
};

// Maps where a parameter is swept, and otherwise curves.
Figure surface_figure(const Request& request);
Figure curves_figure(const Request& request);

Figure bias_figure(const Request& request);
Figure weights_figure(const Request& request);
Figure time_figure(const Request& request);
Figure events_figure(const Request& request);
Figure variance_figure(const Request& request);
Figure scaling_figure(const Request& request);

}  // namespace timemachine::plot
