#include "sweep/estimates.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace timemachine {
namespace {

CurvePoint point_of(const Surface& surface, std::size_t index, double at) {
  return {at,
          surface.log_likelihood[index],
          surface.std_error[index],
          {surface.covariance[0][index], surface.covariance[1][index]}};
}

std::vector<CurvePoint> curve_of(const Study& study, const Surface& surface, std::size_t model,
                                 std::size_t stop) {
  std::vector<CurvePoint> curve;
  for (std::size_t mu = 0; mu < surface.mu; ++mu)
    curve.push_back(point_of(surface, surface.index(model, mu, stop), study.mu[mu]));
  return curve;
}

const CurvePoint& highest(const std::vector<CurvePoint>& curve) {
  return *std::ranges::max_element(
      curve, {}, [](const CurvePoint& point) { return std::isnan(point.value) ? -infinity : point.value; });
}

// Judged where it matters, inside the interval: the root mean square of the bias there must be within two
// standard errors, at this level and at all below it.
Estimates::SafeStop safe_stop(const Surface& surface, std::size_t model, double top) {
  Estimates::SafeStop safe;
  for (std::size_t stop = 1; stop < surface.stops; ++stop) {
    double excess = 0;
    double events = 0;
    double all_events = 0;
    std::size_t points = 0;
    for (std::size_t mu = 0; mu < surface.mu; ++mu) {
      const std::size_t lowest = surface.index(model, mu, 0);
      if (!(surface.log_likelihood[lowest] >= top - interval_drop)) continue;
      const double noise = std::max(surface.bias_std_error[lowest + stop], surface.std_error[lowest]) + 1e-9;
      excess += std::pow(surface.bias[lowest + stop] / noise, 2) - 4;
      events += surface.events[lowest + stop];
      all_events += surface.events[lowest];
      ++points;
    }
    if (points == 0 || !(excess <= 0)) break;
    safe = {stop, all_events > 0 ? 1 - events / all_events : 0};
  }
  return safe;
}

// For each value of the parameter, the best of the models that have it.
std::vector<CurvePoint> profile_curve(const SweptParameter& parameter,
                                      const std::vector<CurvePoint>& by_model) {
  std::map<double, CurvePoint> best;
  for (std::size_t model = 0; model < by_model.size(); ++model) {
    if (!std::isfinite(by_model[model].value)) continue;
    const CurvePoint point{parameter.values[model], by_model[model].value, by_model[model].error};
    CurvePoint& kept = best.emplace(point.at, point).first->second;
    if (point.value > kept.value) kept = point;
  }
  std::vector<CurvePoint> curve;
  curve.reserve(best.size());
  for (const auto& [value, point] : best) curve.push_back(point);
  return curve;
}

}  // namespace

std::vector<SweptParameter> swept_parameters(const std::vector<Model>& models) {
  std::vector<SweptParameter> swept;
  for (const Parameter& candidate : models.front().parameters) {
    SweptParameter parameter{candidate.name, {}};
    for (const Model& model : models) {
      const auto found = std::ranges::find(model.parameters, candidate.name, &Parameter::name);
      if (found == model.parameters.end()) break;
      parameter.values.push_back(found->value);
    }
    const bool varies =
        std::ranges::any_of(parameter.values, [&](double value) { return value != candidate.value; });
    if (varies && parameter.values.size() == models.size()) swept.push_back(std::move(parameter));
  }
  return swept;
}

Estimates estimate(const Study& study, const Surface& surface) {
  Estimates estimates;
  std::vector<CurvePoint> tops;  // [model]
  for (std::size_t model = 0; model < surface.models; ++model) {
    for (std::size_t stop = 0; stop < surface.stops; ++stop)
      estimates.mu.push_back(find_peak(curve_of(study, surface, model, stop)));
    tops.push_back(highest(curve_of(study, surface, model, 0)));
    estimates.safe_stops.push_back(safe_stop(surface, model, tops.back().value));
    tops.back().value = estimates.mu[model * surface.stops].value;
  }
  if (!std::isfinite(highest(tops).value)) return estimates;
  estimates.best_model = &highest(tops) - tops.data();

  const std::vector<SweptParameter> swept = swept_parameters(study.models);
  if (swept.empty()) return estimates;
  std::vector<CurvePoint> over_mu;
  std::vector<CurvePoint> by_model(surface.models);
  for (std::size_t mu = 0; mu < surface.mu; ++mu) {
    for (std::size_t model = 0; model < surface.models; ++model)
      by_model[model] = point_of(surface, surface.index(model, mu, 0), study.mu[mu]);
    over_mu.push_back({study.mu[mu], highest(by_model).value, highest(by_model).error});
  }
  estimates.profiles.push_back({"mu", find_peak(over_mu)});
  for (const SweptParameter& parameter : swept)
    estimates.profiles.push_back({parameter.name, find_peak(profile_curve(parameter, tops))});
  return estimates;
}

}  // namespace timemachine
