#include "report/plot/subject.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <filesystem>

#include "report/plot/scale.hpp"
#include "sweep/diagnostics.hpp"

namespace timemachine::plot {
namespace {

std::size_t nearest(const std::vector<double>& grid, double value) {
  return std::ranges::min_element(grid, {}, [&](double mu) { return std::abs(mu - value); }) - grid.begin();
}

// Without its folder, unless another file has the same name.
std::string short_name(const Request& request, const Run& run) {
  const auto stem = [](const Run& any) { return std::filesystem::path(any.file).stem().string(); };
  return std::ranges::count(request.runs, stem(run), stem) > 1 ? run.file : stem(run);
}

std::string method_text(const Study& study) {
  std::string text = study.method == Method::exact ? "exact" : name_of(study.proposal) + " proposal";
  if (study.method == Method::smc) text += ", smc";
  if (study.stops.back() > (study.models.front().infinite_sites() ? 0 : 1))
    text += fmt::format(", {} closure", name_of(study.closure));
  return text;
}

std::string with_short_numbers(const std::string& label) {
  std::string text;
  for (const char* at = label.c_str(); *at != 0;) {
    double value = 0;
    const char* end = std::from_chars(at, label.c_str() + label.size(), value).ptr;
    const char* next = std::max(end, at + 1);
    text += next - at > 8 ? fmt::format("{:.4g}", value) : std::string(at, next);
    at = next;
  }
  return text;
}

}  // namespace

std::string model_name(const Study& study, std::size_t model) {
  const auto name = [](const Model& any) { return with_short_numbers(any.label); };
  const Model& named = study.models[model];
  return std::ranges::count(study.models, name(named), name) > 1 ? named.label : name(named);
}

bool Subject::unreliable(std::size_t cell) const { return (surface().flags[cell] & flag::unreliable) != 0; }

std::size_t Subject::best_mu() const { return nearest(study().mu, peak(0).at); }

Series Subject::over_mu(std::size_t stop, const std::function<Point(std::size_t)>& point) const {
  Series series{Shape::curve, level_name(stop), {}};
  for (std::size_t mu = 0; mu < surface().mu; ++mu) {
    series.points.push_back(point(cell(mu, stop)));
    series.points.back().x = study().mu[mu];
  }
  return series;
}

Subject whole_run(const Request& request, const Run& run, const std::string& label) {
  const Study& study = run.result.study;
  Subject subject{run, run.estimates.best_model.value_or(0), label, method_text(study)};
  if (request.runs.size() > 1)
    subject.title = short_name(request, run) + (study.models.size() > 1 ? ", " + label : "");
  if (!run.result.complete())
    subject.progress += fmt::format(", {:.0f}% done", std::floor(100 * run.result.fraction_done));
  if (study.shard.count > 1)
    subject.progress += fmt::format(", shard {}/{}", study.shard.index, study.shard.count);
  subject.subtitle += subject.progress;
  return subject;
}

std::vector<Subject> subjects_of(const Request& request, const Run& run, Figure& figure) {
  const Surface& surface = run.surface;
  std::vector<std::size_t> models = spread(surface.models, surface.models);
  if (models.size() > most_groups) {
    std::ranges::stable_sort(models, std::greater(), [&](std::size_t model) {
      return std::fmax(run.estimates.mu[model * surface.stops].value, -infinity);
    });
    models.resize(most_groups);
    std::ranges::sort(models);
    figure.notes.push_back(
        fmt::format("{}: showing the best {} of {} models", run.file, most_groups, surface.models));
  }
  if (surface.stops > most_groups)
    figure.notes.push_back(
        fmt::format("{}: showing {} of {} stopping levels", run.file, most_groups, surface.stops));
  std::vector<Subject> subjects;
  for (const std::size_t model : models) {
    subjects.push_back(whole_run(request, run, model_name(run.result.study, model)));
    subjects.back().model = model;
  }
  return subjects;
}

std::vector<Subject> subjects_of(const Request& request, Figure& figure) {
  std::vector<Subject> all;
  for (const Run& run : request.runs) {
    for (const Subject& subject : subjects_of(request, run, figure)) all.push_back(subject);
  }
  return all;
}

std::vector<std::size_t> spread(std::size_t count, std::size_t most) {
  std::vector<std::size_t> indices(std::min(count, most));
  for (std::size_t index = 1; index < indices.size(); ++index)
    indices[index] = index * (count - 1) / (indices.size() - 1);
  return indices;
}

std::vector<std::size_t> levels_of(const Study& study) { return spread(study.stops.size(), most_groups); }

std::vector<std::size_t> rates_of(const Request& request, const Subject& subject, std::size_t most) {
  const std::vector<double>& grid = subject.study().mu;
  std::vector<std::size_t> rates;
  for (const double mu : request.mu) rates.push_back(nearest(grid, mu));
  rates.erase(std::unique(rates.begin(), rates.end()), rates.end());
  if (!rates.empty()) return rates;
  const std::size_t best = subject.best_mu();
  if (most == 1) return {best};
  rates = spread(grid.size(), most);
  if (rates.size() > 2 && best > 0 && best + 1 < grid.size()) {
    const auto distance = [&](std::size_t rate) { return std::max(rate, best) - std::min(rate, best); };
    *std::ranges::min_element(rates.begin() + 1, rates.end() - 1, {}, distance) = best;
  }
  return rates;
}

Axis mu_axis(const Study& study) {
  Axis axis{"mutation rate μ", log_spaced(study.mu)};
  if (study.mu.size() == 1) axis.ticks = study.mu;
  return axis;
}

Axis level_axis(const Study& study) {
  Axis axis{fmt::format("stopping level ({})", study.models.front().infinite_sites() ? "sites" : "lineages")};
  for (const int level : study.stops) axis.names.push_back(std::to_string(level));
  return axis;
}

std::string level_title(const Study& study) {
  return study.models.front().infinite_sites() ? "sites at the stop" : "stopping level";
}

void dodge(std::vector<Series>& series) {
  const double step = std::min(0.05, 0.4 / series.size());
  for (std::size_t index = 0; index < series.size(); ++index) {
    for (Point& point : series[index].points) point.x += step * (index - (series.size() - 1) / 2.0);
  }
}

void remark_on_empty_panels(Figure& figure, const std::string& remark) {
  const auto drawn = [](const Series& series) {
    return series.shape != Shape::guide &&
           std::ranges::any_of(series.points, [](const Point& point) { return std::isfinite(point.y); });
  };
  for (Panel& panel : figure.panels) {
    if (panel.map || std::ranges::any_of(panel.series, drawn)) continue;
    std::erase_if(panel.series, [](const Series& series) { return series.shape == Shape::guide; });
    if (panel.remark.empty()) panel.remark = remark;
  }
}

}  // namespace timemachine::plot
