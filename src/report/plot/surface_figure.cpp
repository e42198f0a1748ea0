// The log-likelihood, as curves or as a map.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "base/spelling.hpp"
#include "report/plot/scale.hpp"
#include "report/plot/subject.hpp"

namespace timemachine::plot {
namespace {

// Half of the 95% point of chi-squared with two degrees of freedom, which is log 20.
constexpr double region_drop = 2.995732273553991;

Point likelihood(const Subject& subject, std::size_t cell, double x = 0) {
  return {x, subject.surface().log_likelihood[cell], 2 * subject.surface().std_error[cell],
          subject.unreliable(cell)};
}

void add_maximum(Panel& panel, const Peak& peak, const std::string& group) {
  if (peak.edge != Edge::no_curve) panel.series.push_back({Shape::maximum, group, {{peak.at, peak.value}}});
}

// An interval that runs off the grid has no stop at that end.
void add_interval(Panel& panel, const Peak& peak, const std::string& group, const std::vector<double>& grid,
                  const std::string& name) {
  if (peak.edge == Edge::no_curve) return;
  const double span = grid.back() - grid.front();
  const double before = panel.x.log ? grid.front() * grid.front() / grid.back() : grid.front() - span;
  const double after = panel.x.log ? grid.back() * grid.back() / grid.front() : grid.back() + span;
  const double y = peak.value - interval_drop;
  panel.series.push_back({Shape::interval,
                          group,
                          {{std::isnan(peak.lower) ? before : peak.lower, y},
                           {std::isnan(peak.upper) ? after : peak.upper, y}}});
  panel.x.low = grid.front();
  panel.x.high = grid.back();
  panel.subtitle += peak.edge == Edge::inside ? fmt::format("; best {} {:.3g}", name, peak.at)
                                              : fmt::format("; best {} at the edge", name);
}

// A few cells far down would flatten the top, which is what a reader looks for.
void cut_depths(Panel& panel) {
  std::vector<double> values;
  double lowest_top = infinity;
  for (const Series& series : panel.series) {
    for (const Point& point : series.points) {
      if (series.shape == Shape::maximum) lowest_top = std::min(lowest_top, point.y);
      if (series.shape == Shape::curve && std::isfinite(point.y)) values.push_back(point.y);
    }
  }
  if (values.empty()) return;
  std::ranges::sort(values);
  const double floor = std::min(lowest_top - 15, values[values.size() / 4]);
  if (values.front() < floor - (values.back() - floor) / 2) panel.y.low = floor;
}

Series curve(const Subject& subject, std::size_t stop) {
  Series series = subject.over_mu(stop, [&](std::size_t cell) { return likelihood(subject, cell); });
  series.smooth = true;
  return series;
}

Panel levels_panel(const Subject& subject) {
  Panel panel = subject.panel(mu_axis(subject.study()), {"log-likelihood"});
  for (const std::size_t stop : levels_of(subject.study())) panel.series.push_back(curve(subject, stop));
  for (const std::size_t stop : levels_of(subject.study()))
    add_maximum(panel, subject.peak(stop), subject.level_name(stop));
  add_interval(panel, subject.peak(0), subject.level_name(0), subject.study().mu, "μ");
  cut_depths(panel);
  return panel;
}

Panel models_panel(const Subject& best, const std::vector<Subject>& subjects) {
  const Study& study = best.study();
  Panel panel = best.panel(mu_axis(study), {"log-likelihood"});
  for (const Subject& subject : subjects) {
    panel.series.push_back(curve(subject, 0));
    panel.series.back().group = model_name(study, subject.model);
    add_maximum(panel, subject.peak(0), model_name(study, subject.model));
  }
  add_interval(panel, best.peak(0), model_name(study, best.model), study.mu, "μ");
  cut_depths(panel);
  return panel;
}

Panel one_rate_panel(const Subject& best, const std::vector<Subject>& subjects) {
  const Study& study = best.study();
  Panel panel = best.panel(level_axis(study), {"log-likelihood"});
  panel.subtitle += fmt::format("; μ = {:g}", study.mu[0]);
  for (const Subject& subject : subjects) {
    Series& series = panel.series.emplace_back(Series{Shape::dots, model_name(study, subject.model), {}});
    for (std::size_t stop = 0; stop < study.stops.size(); ++stop)
      series.points.push_back(likelihood(subject, subject.cell(0, stop), stop));
  }
  dodge(panel.series);
  return panel;
}

// Models share a panel where there is one level or one value of mu, and so nothing else to tell apart.
void add_curves(Figure& figure, const Request& request, const Run& run) {
  const Study& study = run.result.study;
  const std::vector<Subject> subjects = subjects_of(request, run, figure);
  const bool by_model = std::ranges::all_of(request.runs, [](const Run& any) {
    return any.surface.mu == 1 || (any.surface.stops == 1 && any.surface.models > 1);
  });
  figure.legend_title = by_model ? "model" : level_title(study);
  if (!by_model) {
    for (const Subject& subject : subjects) figure.panels.push_back(levels_panel(subject));
    return;
  }
  const Subject best = whole_run(
      request, run, subjects.size() == 1 ? model_name(study, 0) : counted(subjects.size(), "model"));
  figure.panels.push_back(study.mu.size() == 1 ? one_rate_panel(best, subjects)
                                               : models_panel(best, subjects));
}

// Of the models that have this value of the parameter, the cell of the best.
std::size_t best_cell(const Surface& surface, const SweptParameter& parameter, double value, std::size_t mu,
                      std::size_t stop) {
  std::size_t best = surface.size();
  for (std::size_t model = 0; model < surface.models; ++model) {
    if (parameter.values[model] != value) continue;
    const std::size_t cell = surface.index(model, mu, stop);
    if (best == surface.size() || std::isnan(surface.log_likelihood[best]) ||
        surface.log_likelihood[cell] > surface.log_likelihood[best])
      best = cell;
  }
  return best;
}

Panel map_panel(const Subject& best, const SweptParameter& parameter, const std::vector<double>& grid,
                const Peak& profile) {
  const Study& study = best.study();
  const Peak& top = best.run.estimates.profiles[0].peak;
  Panel panel = best.panel(mu_axis(study), {parameter.name, log_spaced(grid)});
  panel.subtitle =
      fmt::format("maximum at μ {:.3g}, {} {:.3g}{}", top.at, parameter.name, profile.at, best.progress);
  if (study.stops.size() > 1) panel.subtitle += "; level " + best.level_name(0);
  Map map{study.mu, grid, {}, -region_drop};
  Series doubts{Shape::dots, "", {}};
  for (const double value : grid) {
    std::vector<double>& row = map.heights.emplace_back();
    for (std::size_t mu = 0; mu < study.mu.size(); ++mu) {
      const std::size_t cell = best_cell(best.surface(), parameter, value, mu, 0);
      row.push_back(best.surface().log_likelihood[cell] - std::max(top.value, profile.value));
      if (best.unreliable(cell)) doubts.points.push_back({study.mu[mu], value, 0, true});
    }
  }
  panel.map = std::move(map);
  panel.series = {doubts, {Shape::maximum, "", {{top.at, profile.at}}}};
  return panel;
}

Panel profile_panel(const Subject& best, const SweptParameter& parameter, const std::vector<double>& grid,
                    const Peak& profile) {
  Panel panel = best.panel({parameter.name, log_spaced(grid)}, {"log-likelihood"});
  panel.subtitle += fmt::format("; μ = {:g}", best.study().mu[0]);
  for (const std::size_t stop : levels_of(best.study())) {
    Series& series = panel.series.emplace_back(Series{Shape::curve, best.level_name(stop), {}, true});
    for (const double value : grid)
      series.points.push_back(likelihood(best, best_cell(best.surface(), parameter, value, 0, stop), value));
  }
  add_maximum(panel, profile, best.level_name(0));
  add_interval(panel, profile, best.level_name(0), grid, parameter.name);
  cut_depths(panel);
  return panel;
}

// A panel for each parameter that has three values or more. Returns whether there was one.
bool add_sweeps(Figure& figure, const Request& request, const Run& run) {
  const Study& study = run.result.study;
  if (!run.estimates.best_model) return false;
  const std::vector<SweptParameter> swept = swept_parameters(study.models);
  const std::string label = model_name(study, *run.estimates.best_model);
  const Subject best = whole_run(request, run, "best: " + label);
  const std::size_t before = figure.panels.size();
  for (std::size_t index = 0; index < swept.size(); ++index) {
    const std::set<double> distinct(swept[index].values.begin(), swept[index].values.end());
    if (distinct.size() < 3) continue;
    const auto make = study.mu.size() > 1 ? map_panel : profile_panel;
    figure.panels.push_back(
        make(best, swept[index], {distinct.begin(), distinct.end()}, run.estimates.profiles[index + 1].peak));
    if (study.mu.size() == 1) figure.legend_title = level_title(study);
  }
  return figure.panels.size() > before;
}

}  // namespace

Figure surface_figure(const Request& request) {
  Figure figure;
  for (const Run& run : request.runs) {
    if (!add_sweeps(figure, request, run)) add_curves(figure, request, run);
  }
  remark_on_empty_panels(figure, "no finite log-likelihood");
  return figure;
}

Figure curves_figure(const Request& request) {
  Figure figure;
  for (const Run& run : request.runs) add_curves(figure, request, run);
  remark_on_empty_panels(figure, "no finite log-likelihood");
  return figure;
}

}  // namespace timemachine::plot
