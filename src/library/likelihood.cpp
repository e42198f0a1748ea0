#include "timemachine/likelihood.hpp"

#include <fmt/format.h>
#include <omp.h>

#include "base/version.hpp"
#include "model/limits.hpp"
#include "parallel/schedule.hpp"
#include "report/summary.hpp"
#include "request/build_study.hpp"
#include "sweep/diagnostics.hpp"

namespace timemachine {
namespace {

Options options_of(const Request& request) {
  Options options;
  const auto add = [&](const std::string& name, const std::string& text) {
    options.add(find_option(study_options(), name, "Request::options"), {text, name, {}});
  };
  const auto add_list = [&](const std::string& name, const auto& values) {
    if (!values.empty()) add(name, fmt::format("{}", fmt::join(values, ",")));
  };
  if (!request.data.empty()) add("data", request.data);
  add_list("counts", request.counts);
  for (const std::string& model : request.models) add("model", model);
  add_list("mu", request.mu);
  add_list("stop", request.stops);
  if (request.particles) add("particles", std::to_string(*request.particles));
  if (request.seed) add("seed", std::to_string(*request.seed));
  for (const auto& [name, text] : request.options) add(name, text);
  return options;
}

}  // namespace

const Cell& Likelihoods::at(std::size_t model, std::size_t mu_index, std::size_t stop) const {
  if (mu_index >= mu.size() || stop >= stops.size()) throw std::out_of_range("no such cell");
  return cells.at((model * mu.size() + mu_index) * stops.size() + stop);
}

const Maximum& Likelihoods::maximum(std::size_t model, std::size_t stop) const {
  if (stop >= stops.size()) throw std::out_of_range("no such stopping level");
  return maxima.at(model * stops.size() + stop);
}

Likelihoods likelihoods(const Request& request) {
  if (request.threads < 0 || request.threads > static_cast<int>(limits::threads)) {
    throw InputError(fmt::format("threads: {} is not between 0 and {}", request.threads, limits::threads));
  }
  Remarks remarks;
  const Study study = build_study(options_of(request), remarks);
  const Surface surface = compute_here(study, request.threads > 0 ? request.threads : omp_get_max_threads());
  const Estimates estimates = estimate(study, surface);

  Likelihoods found{{}, study.mu, study.stops, study.seed, remarks.notes, remarks.warnings, {}, {}};
  for (const Model& model : study.models) found.models.push_back(model.label);
  for (std::string& warning : summary_warnings(study, surface, estimates))
    found.warnings.push_back(std::move(warning));
  for (std::size_t cell = 0; cell < surface.size(); ++cell) {
    found.cells.push_back({surface.log_likelihood[cell], surface.std_error[cell], surface.ess[cell],
                           surface.particles[cell], surface.bias[cell], surface.bias_std_error[cell],
                           (surface.flags[cell] & (flag::unreliable | flag::target_missed)) == 0});
  }
  for (const Peak& peak : estimates.mu)
    found.maxima.push_back(
        {peak.at, peak.at_error, peak.lower, peak.upper, peak.value, peak.edge != Edge::inside, peak.coarse});
  return found;
}

const char* version() { return program_version(); }

}  // namespace timemachine
