#include "report/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/spelling.hpp"
#include "report/text_table.hpp"
#include "sampler/prepare.hpp"
#include "sweep/diagnostics.hpp"

namespace timemachine {
namespace {

std::string number(double value, const char* format = "{:.4g}") {
  return std::isnan(value) ? "-" : fmt::format(fmt::runtime(format), value);
}

std::string short_label(const Model& model) {
  return model.label.size() <= 90
             ? model.label
             : model.label.substr(0, 55) + " ... " + model.label.substr(model.label.size() - 30);
}

std::string interval(const Peak& peak, double lowest, double highest) {
  if (peak.edge == Edge::no_curve) return "-";
  return fmt::format("{} to {}", std::isnan(peak.lower) ? "<" + number(lowest) : number(peak.lower),
                     std::isnan(peak.upper) ? ">" + number(highest) : number(peak.upper));
}

const char* edge_remark(const Peak& peak) {
  if (peak.edge == Edge::lowest) return "on the lower edge of the grid";
  if (peak.edge == Edge::highest) return "on the upper edge of the grid";
  return peak.coarse ? "rough: the grid is coarse" : "";
}

std::size_t cell_at(const Study& study, const Surface& surface, std::size_t model, std::size_t stop,
                    double mu) {
  const auto nearest =
      std::ranges::min_element(study.mu, {}, [&](double value) { return std::abs(value - mu); });
  return surface.index(model, nearest - study.mu.begin(), stop);
}

// In the order of the axis.
std::vector<std::size_t> best_models(const Surface& surface, const Estimates& estimates, std::size_t count) {
  std::vector<std::size_t> models(surface.models);
  std::iota(models.begin(), models.end(), 0);
  std::ranges::stable_sort(models, std::greater(), [&](std::size_t model) {
    return std::fmax(estimates.mu[model * surface.stops].value, -infinity);
  });
  models.resize(std::min(count, models.size()));
  std::ranges::sort(models);
  return models;
}

std::string maxima_table(const Study& study, const Surface& surface, const Estimates& estimates,
                         std::size_t most_rows) {
  const bool curves = surface.mu > 1;
  std::vector<TextRow> rows = {curves ? TextRow{"model", "stop", "best mu", "MC error", "95% interval"}
                                      : TextRow{"model", "stop", "mu"}};
  rows[0].insert(rows[0].end(), {"log-likelihood", "std error", "ESS"});
  const auto models = best_models(surface, estimates, std::max<std::size_t>(1, most_rows / surface.stops));
  for (const std::size_t model : models) {
    for (std::size_t stop = 0; stop < surface.stops; ++stop) {
      const Peak& peak = estimates.mu[model * surface.stops + stop];
      const std::size_t cell = cell_at(study, surface, model, stop, peak.at);
      TextRow& row = rows.emplace_back(TextRow{stop == 0 ? short_label(study.models[model]) : "",
                                               std::to_string(study.stops[stop]),
                                               number(curves ? peak.at : study.mu[0])});
      if (curves)
        row.insert(row.end(),
                   {number(peak.at_error, "{:.2g}"), interval(peak, study.mu.front(), study.mu.back())});
      const bool exact = study.method == Method::exact;
      row.insert(row.end(), {number(std::isnan(peak.value) ? surface.log_likelihood[cell] : peak.value,
                                    exact ? "{:.10f}" : "{:.4f}"),
                             number(surface.std_error[cell], "{:.2g}"),
                             exact ? "-" : number(surface.ess[cell], "{:.0f}")});
      const bool unreliable = (surface.flags[cell] & flag::unreliable) != 0;
      row.push_back(fmt::format("{}{}{}", edge_remark(peak),
                                unreliable && *edge_remark(peak) != 0 ? ", " : "",
                                unreliable ? "unreliable" : ""));
    }
  }
  std::string text = text_table(rows, 1);
  if (models.size() < surface.models)
    text += fmt::format("These are the best {} of {} models; `timemachine summary` shows all.\n",
                        models.size(), surface.models);
  return text;
}

std::string profile_lines(const Study& study, const Estimates& estimates) {
  const std::vector<SweptParameter> swept = swept_parameters(study.models);
  std::string text;
  for (std::size_t index = 0; index < estimates.profiles.size(); ++index) {
    const auto& [name, peak] = estimates.profiles[index];
    const auto [lowest, highest] = std::ranges::minmax(index == 0 ? study.mu : swept[index - 1].values);
    if (peak.edge == Edge::no_curve) continue;
    const std::string remark =
        *edge_remark(peak) == 0 ? "MC error " + number(peak.at_error, "{:.2g}") : edge_remark(peak);
    text += fmt::format("  {} = {} ({}), 95% profile interval {}\n", name, number(peak.at), remark,
                        interval(peak, lowest, highest));
  }
  return text.empty() ? text : "Joint maximum:\n" + text;
}

std::string stop_advice(const Study& study, const Estimates::SafeStop& safe) {
  if (safe.level == 0)
    return fmt::format("No stop is shown to be safe: the bias of level {} is not within the noise.\n",
                       study.stops[1]);
  const std::string saving = study.method == Method::exact
                                 ? ""
                                 : fmt::format("; it saves {:.0f}% of the events", 100 * safe.work_saved);
  return fmt::format("Highest stopping level whose bias is within the noise: {}{}.\n",
                     study.stops[safe.level], saving);
}

// "3 cells (mu 1 at level 5; ...)", or "" if no cell has any of the flags.
std::string name_cells(const Study& study, const Surface& surface, std::uint32_t flags, bool with_ess) {
  constexpr std::size_t most_named = 5;
  std::vector<std::string> names;
  std::size_t count = 0;
  for (std::size_t cell = 0; cell < surface.size(); ++cell) {
    if ((surface.flags[cell] & flags) == 0 || ++count > most_named) continue;
    std::string& name =
        names.emplace_back(fmt::format("mu {:.6g}", study.mu[cell / surface.stops % surface.mu]));
    if (surface.stops > 1) name += fmt::format(" at level {}", study.stops[cell % surface.stops]);
    if (surface.models > 1) name += " under " + short_label(study.models[cell / surface.stops / surface.mu]);
    if (with_ess)
      name += fmt::format(", ESS {}, std error {}", number(surface.ess[cell], "{:.0f}"),
                          number(surface.std_error[cell], "{:.2g}"));
  }
  if (count > most_named) names.emplace_back("`summary --csv` marks all");
  return count == 0 ? "" : fmt::format("{} ({})", counted(count, "cell"), fmt::join(names, "; "));
}

std::string remedies(const Study& study) {
  std::vector<std::string> found;
  if (!study.driving.empty()) found.emplace_back("--driving values nearer those cells");
  const bool infinite_sites = study.models.front().infinite_sites();
  if (study.proposal == Proposal::pim) found.emplace_back("--proposal sd");
  if (study.proposal == Proposal::sd && infinite_sites) found.emplace_back("--proposal guided");
  if (study.proposal == Proposal::sd && !infinite_sites &&
      suits_guided(study.data.samples.front(), study.models.front(), {1}))
    found.emplace_back(study.stops.back() > 1 ? "--proposal guided with no --stop" : "--proposal guided");
  if (study.method == Method::is) found.emplace_back("--method smc");
  if (infinite_sites && study.proposal == Proposal::guided && study.driving.empty() && study.mu.size() > 1)
    found.emplace_back("--driving values near those cells");
  found.emplace_back("more --particles (--resume keeps the work done)");
  return fmt::format("{}", fmt::join(found, ", or "));
}

}  // namespace

std::string summary_text(const Result& result, const Surface& surface, const Estimates& estimates,
                         std::size_t most_rows) {
  const Study& study = result.study;
  std::string text = maxima_table(study, surface, estimates, most_rows);
  if (!estimates.best_model) return text;
  if (surface.models > 1) text += fmt::format("Best model: {}\n", study.models[*estimates.best_model].label);
  text += profile_lines(study, estimates);
  if (surface.stops > 1) text += stop_advice(study, estimates.safe_stops[*estimates.best_model]);
  return text;
}

std::string partial_notice(const Result& result, const Surface& surface) {
  const Shard& shard = result.study.shard;
  std::string notice;
  if (shard.count > 1)
    notice = fmt::format("this is shard {}/{}, one part of a run: `timemachine merge` joins the parts",
                         shard.index, shard.count);
  if (result.complete()) return notice;
  const auto started =
      std::ranges::count_if(surface.log_likelihood, [](double value) { return !std::isnan(value); });
  return fmt::format(
      "the run is not complete: {:.1f}% is done, and {} of {} have a value; continue it with run "
      "--resume{}{}",
      100 * result.fraction_done, started, counted(surface.size(), "cell"), notice.empty() ? "" : "; ",
      notice);
}

std::vector<std::string> summary_warnings(const Study& study, const Surface& surface,
                                          const Estimates& estimates) {
  std::vector<std::string> warnings;
  if (const auto cells = name_cells(study, surface, flag::unreliable, true); !cells.empty()) {
    bool uneven = false;
    for (std::size_t cell = 0; cell < surface.size(); ++cell) {
      uneven = uneven || ((surface.flags[cell] & flag::unreliable) != 0 &&
                          surface.ess[cell] < surface.particles[cell] / 4.0);
    }
    warnings.push_back(fmt::format("the standard error is unreliable in {}: {}\nhint: try {}", cells,
                                   uneven
                                       ? "a few heavy weights carry the estimate, which is probably too low"
                                       : "there are too few histories to judge it",
                                   uneven ? remedies(study) : "more --particles"));
  }
  if (const auto cells = name_cells(study, surface, flag::target_missed, true); !cells.empty()) {
    warnings.push_back(
        fmt::format("{} hit the cap of {} particles before reaching --target-se {}\nhint: raise --particles "
                    "and pass --resume",
                    cells, study.particles, study.target_se));
  }
  if (const auto cells = name_cells(study, surface, flag::no_weight, false); !cells.empty()) {
    warnings.push_back(fmt::format(
        "the log-likelihood is -inf in {}: the data are impossible under the model{}{}", cells,
        study.method == Method::exact ? "" : ", or no history reached the root",
        study.proposal == Proposal::pim ? "\nhint: --proposal sd steers haplotypes together" : ""));
  }
  if (estimates.best_model) {
    const Peak& peak = estimates.mu[*estimates.best_model * surface.stops];
    if (peak.coarse) {
      warnings.push_back(fmt::format(
          "the grid is too coarse to place the maximum and its interval\nhint: try --mu log:{:.2g}:{:.2g}:21",
          std::fmin(peak.lower, peak.at) / 2, std::fmax(peak.upper, peak.at) * 2));
    } else if (*edge_remark(peak) != 0) {
      warnings.push_back(
          fmt::format("the maximum is {}, at mu {}\nhint: widen --mu", edge_remark(peak), number(peak.at)));
    }
  }
  return warnings;
}

}  // namespace timemachine
