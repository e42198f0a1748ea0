// What the figures share: the choice of models, levels and rates to show, and their names.
#pragma once

#include <functional>

#include "report/plot/kinds.hpp"

namespace timemachine::plot {

// One model of one run, which gets a panel or a row of them.
struct Subject {
  const Run& run;
  std::size_t model;
  std::string title;
  std::string subtitle;       // the method, and then `progress`
  std::string progress = {};  // empty for a whole run

  const Study& study() const { return run.result.study; }
  const Surface& surface() const { return run.surface; }
  std::size_t cell(std::size_t mu, std::size_t stop) const { return surface().index(model, mu, stop); }
  const Peak& peak(std::size_t stop) const { return run.estimates.mu[model * surface().stops + stop]; }
  bool unreliable(std::size_t cell) const;

  // The index of the value of mu that is nearest to the maximum.
  std::size_t best_mu() const;
  std::string level_name(std::size_t stop) const { return std::to_string(study().stops[stop]); }
  Panel panel(Axis x, Axis y) const { return {title, subtitle, std::move(x), std::move(y)}; }

  // A curve over mu. `point` takes a cell, and leaves x to be filled in.
  Series over_mu(std::size_t stop, const std::function<Point(std::size_t)>& point) const;
};

// The run's models, or the best twelve. `figure` gets a note if models or levels are left out.
std::vector<Subject> subjects_of(const Request& request, const Run& run, Figure& figure);
std::vector<Subject> subjects_of(const Request& request, Figure& figure);

// Its label with long numbers rounded, unless another model's would then be the same.
std::string model_name(const Study& study, std::size_t model);

// The run's best model, for a panel that stands for them all.
Subject whole_run(const Request& request, const Run& run, const std::string& label);

// At most `most` indices below `count`, evenly spread and with both ends.
std::vector<std::size_t> spread(std::size_t count, std::size_t most);
std::vector<std::size_t> levels_of(const Study& study);

// Indices of the values of mu that were asked for, or of `most` that include the ends and the best.
std::vector<std::size_t> rates_of(const Request& request, const Subject& subject, std::size_t most);

Axis mu_axis(const Study& study);
Axis level_axis(const Study& study);
std::string level_title(const Study& study);

// Moves the points of series that share positions a little apart.
void dodge(std::vector<Series>& series);

// Gives a remark to each panel that has no point to draw.
void remark_on_empty_panels(Figure& figure, const std::string& remark);

}  // namespace timemachine::plot
