// What stopping early costs and saves: bias, weights, time, events and variance.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "report/plot/subject.hpp"
#include "timemachine/error.hpp"

namespace timemachine::plot {
namespace {

void need_levels(const Request& request, const char* kind) {
  for (const Run& run : request.runs) {
    if (run.surface.stops > 1) continue;
    throw InputError(fmt::format("{} has one stopping level, and --kind {} compares levels", run.file, kind),
                     "run with several, as in --stop 1,5,10");
  }
}

void need_histories(const Request& request, const char* kind) {
  for (const Run& run : request.runs) {
    if (run.result.study.method != Method::exact) continue;
    throw InputError(
        fmt::format("{} was solved exactly, so it has no histories for --kind {}", run.file, kind),
        "run with --method is or smc");
  }
}

// The histogram's outline, with a height of 1, less the lightest thousandth of the histories.
Series outline(const Subject& subject, std::size_t mu, std::size_t stop) {
  const Surface& surface = subject.surface();
  const std::size_t cell = subject.cell(mu, stop);
  const std::vector<std::uint64_t>& counts = surface.histogram[cell];
  Series series{Shape::outline, subject.level_name(stop), {}};
  const double total = std::accumulate(counts.begin(), counts.end(), 0.0);
  if (total == 0) return series;
  const double tallest = std::ranges::max(counts);
  const auto centre = [&](double bin) {
    return surface.histogram_start[cell] + (bin + 0.5) * surface.histogram_width[cell];
  };
  double below = 0;
  for (std::size_t bin = 0; below < total; ++bin) {
    below += counts[bin];
    if (below < total / 1000) continue;
    if (series.points.empty()) series.points.push_back({centre(bin - 1.0), 0});
    series.points.push_back({centre(bin), counts[bin] / tallest});
    if (below == total) series.points.push_back({centre(bin + 1.0), 0});
  }
  return series;
}

Panel weights_panel(const Subject& subject, std::size_t mu) {
  const bool loci = subject.study().data.samples.size() > 1;
  Panel panel = subject.panel({loci ? "log weight, at the noisiest locus" : "log weight"},
                              {"relative frequency", false, 0, 1.05, {0, 0.5, 1}});
  panel.subtitle = fmt::format("μ = {:.4g}; {}", subject.study().mu[mu], panel.subtitle);
  double low = infinity;
  double high = -infinity;
  for (const std::size_t stop : levels_of(subject.study())) {
    for (const Point& point : panel.series.emplace_back(outline(subject, mu, stop)).points) {
      low = std::min(low, point.x);
      high = std::max(high, point.x);
    }
  }
  // Weights that are all equal should look like the spike that they are.
  if (low <= high && high - low < 0.01) {
    panel.x.low = low - 0.5;
    panel.x.high = high + 0.5;
  }
  return panel;
}

double microseconds(const Surface& surface, std::size_t cell) {
  return 1e6 * surface.seconds[cell] / surface.particles[cell];
}

// Of one history's weight, over the mean weight. What rounding leaves of equal weights counts as 0.
double relative_spread(const Surface& surface, std::size_t cell) {
  const double spread = surface.std_error[cell] * std::sqrt(surface.particles[cell]);
  return spread < 1e-6 ? 0 : spread;
}

}  // namespace

Figure bias_figure(const Request& request) {
  need_levels(request, "bias");
  Figure figure;
  figure.legend_title = "mutation rate μ";
  const std::vector<Subject> subjects = subjects_of(request, figure);
  for (const Subject& subject : subjects) {
    const Surface& surface = subject.surface();
    Panel panel = subject.panel(level_axis(subject.study()), {"bias in log-likelihood"});
    panel.subtitle += "; against level " + subject.level_name(0);
    // Panels on one grid show the same rates, and so can share a legend.
    const Subject& first = *std::ranges::find_if(
        subjects, [&](const Subject& any) { return any.study().mu == subject.study().mu; });
    for (const std::size_t mu : rates_of(request, first, 5)) {
      Series& series =
          panel.series.emplace_back(Series{Shape::dots, fmt::format("{:.4g}", subject.study().mu[mu]), {}});
      for (std::size_t stop = 0; stop < surface.stops; ++stop) {
        const std::size_t cell = subject.cell(mu, stop);
        const double bias = std::abs(surface.bias[cell]) < 1e-9 ? 0 : surface.bias[cell];
        const double error = surface.bias_std_error[cell] < 1e-7 ? 0 : surface.bias_std_error[cell];
        series.points.push_back({1.0 * stop, bias, 2 * error, subject.unreliable(cell)});
      }
    }
    dodge(panel.series);
    panel.series.insert(panel.series.begin(), {Shape::guide, "", {{-0.5, 0}, {surface.stops - 0.5, 0}}});
    figure.panels.push_back(std::move(panel));
  }
  remark_on_empty_panels(figure, "no finite log-likelihood");
  return figure;
}

Figure weights_figure(const Request& request) {
  need_histories(request, "weights");
  Figure figure;
  figure.legend_title = level_title(request.runs.front().result.study);
  const std::vector<Subject> subjects = subjects_of(request, figure);
  for (const Subject& subject : subjects) {
    const std::vector<std::size_t> rates = rates_of(request, subject, subjects.size() > 4 ? 1 : 3);
    if (subjects.size() > 1 && rates.size() > 1) figure.columns = std::max(figure.columns, rates.size());
    for (const std::size_t mu : rates) figure.panels.push_back(weights_panel(subject, mu));
  }
  remark_on_empty_panels(figure, "no history has a weight");
  return figure;
}

Figure time_figure(const Request& request) {
  need_histories(request, "time");
  Figure figure;
  figure.legend_title = level_title(request.runs.front().result.study);
  for (const Subject& subject : subjects_of(request, figure)) {
    const Surface& surface = subject.surface();
    Panel panel = subject.panel(mu_axis(subject.study()), {"microseconds per history", false, 0});
    if (subject.study().separate_stops || surface.stops == 1) {
      for (const std::size_t stop : levels_of(subject.study())) {
        panel.series.push_back(subject.over_mu(stop, [&](std::size_t cell) {
          return Point{0, microseconds(surface, cell)};
        }));
      }
    } else {
      panel.series.push_back(subject.over_mu(0, [&](std::size_t lowest) {
        Point point{0, 0};
        for (std::size_t stop = 0; stop < surface.stops; ++stop)
          point.y += microseconds(surface, lowest + stop);
        return point;
      }));
      panel.series.back().group = "all at once";
      if (subject.model == subject.run.estimates.best_model) {
        figure.notes.push_back(
            subject.run.file +
            ": its levels share their histories; --separate-stops gives each its own time");
      }
    }
    figure.panels.push_back(std::move(panel));
  }
  remark_on_empty_panels(figure, "no history has been drawn");
  return figure;
}

Figure events_figure(const Request& request) {
  need_histories(request, "events");
  Figure figure;
  figure.legend_title = level_title(request.runs.front().result.study);
  for (const Subject& subject : subjects_of(request, figure)) {
    Panel& panel =
        figure.panels.emplace_back(subject.panel(mu_axis(subject.study()), {"events per history", false, 0}));
    for (const std::size_t stop : levels_of(subject.study()))
      panel.series.push_back(subject.over_mu(stop, [&](std::size_t cell) {
        return Point{0, subject.surface().events[cell]};
      }));
  }
  remark_on_empty_panels(figure, "no history has been drawn");
  return figure;
}

Figure variance_figure(const Request& request) {
  need_histories(request, "variance");
  need_levels(request, "variance");
  Figure figure;
  figure.legend_title = level_title(request.runs.front().result.study);
  for (const Subject& subject : subjects_of(request, figure)) {
    const Surface& surface = subject.surface();
    Panel panel = subject.panel(mu_axis(subject.study()),
                                {fmt::format("SD relative to level {}", subject.level_name(0)), false, 0});
    std::size_t flat = 0;
    for (std::size_t mu = 0; mu < surface.mu; ++mu)
      flat += relative_spread(surface, subject.cell(mu, 0)) == 0 ? 1 : 0;
    if (flat == surface.mu)
      panel.remark = fmt::format("no ratio: level {} has no variance", subject.level_name(0));
    for (const std::size_t stop : levels_of(subject.study())) {
      panel.series.push_back(subject.over_mu(stop, [&](std::size_t cell) {
        const double ratio = relative_spread(surface, cell) / relative_spread(surface, cell - stop);
        return Point{0, ratio, 0, std::isfinite(ratio) && subject.unreliable(cell)};
      }));
    }
    figure.panels.push_back(std::move(panel));
  }
  remark_on_empty_panels(figure, "no standard error yet");
  return figure;
}

}  // namespace timemachine::plot
