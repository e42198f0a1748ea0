#include "sweep/peak.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <boost/random/normal_distribution.hpp>
#include <cmath>
#include <span>

#include "base/random.hpp"

namespace timemachine {
namespace {

using Curve = std::span<const CurvePoint>;

// A least-squares fit of three terms; through two points, a line. On a log axis the terms are 1, log(rate)
// and rate^0.4. That has about the skew of a coalescent log-likelihood, S log(mu) - sum of log(k + mu), which
// a parabola would overshoot on a coarse grid.
class Arch {
 public:
  Arch(Curve points, bool logs)
      : centre_(points[points.size() / 2].at),
        level_(points[points.size() / 2].value),
        unit_(points.back().at - points.front().at),
        logs_(logs && unit_ > 1e-3) {
    if (logs_) bend_unit_ = std::max(bend(points.front().at - centre_), bend(points.back().at - centre_));
    Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
    Eigen::Vector3d right = Eigen::Vector3d::Zero();
    for (const CurvePoint& point : points) {
      Eigen::Vector3d row = terms(point.at);
      if (points.size() == 2) row[2] = 0;
      normal += row * row.transpose();
      right += row * (point.value - level_);
    }
    fit_ = normal.ldlt().solve(right);
  }

  double operator()(double at) const { return level_ + fit_.dot(terms(at)); }

  double highest_between(double low, double high) const {
    if (fit_[2] >= 0) return (*this)(low) >= (*this)(high) ? low : high;
    const double slope = -fit_[1] / unit_ * bend_unit_ / fit_[2];  // that of the bend, at the top
    return std::clamp(centre_ + (logs_ ? std::log1p(std::max(slope / skew, -1.0)) / skew : slope), low, high);
  }

 private:
  static constexpr double skew = 0.4;

  double bend(double offset) const {
    return logs_ ? std::expm1(skew * offset) - skew * offset : offset * offset / 2;
  }
  Eigen::Vector3d terms(double at) const {
    return {1, (at - centre_) / unit_, bend(at - centre_) / bend_unit_};
  }

  double centre_;
  double level_;
  double unit_;
  bool logs_;
  double bend_unit_ = unit_ * unit_;
  Eigen::Vector3d fit_;
};

std::size_t best_point(Curve curve) {
  return std::ranges::max_element(curve, {}, &CurvePoint::value) - curve.begin();
}

// At least three points round the best, and all that noise could confuse with it: on a fine grid, an arch
// through three would fit only the noise. Errors that neighbours share do not count.
Curve near_top(Curve curve, double errors) {
  const std::size_t best = best_point(curve);
  const CurvePoint& right = curve[std::max<std::size_t>(best, 1)];
  const CurvePoint& left = *std::prev(&right);
  const double noise = std::sqrt(
      std::max(0.0, (left.error * left.error + right.error * right.error) / 2 - right.covariance[0]));
  const double floor = curve[best].value - std::min(errors * noise, errors / 5);
  std::size_t first =
      std::min(best - std::min<std::size_t>(best, 1), curve.size() - std::min<std::size_t>(curve.size(), 3));
  std::size_t end = std::min(first + 3, curve.size());
  while (first > 0 && curve[first].value > floor && curve[first - 1].value > floor - errors * noise) --first;
  while (end < curve.size() && curve[end - 1].value > floor && curve[end].value > floor - errors * noise)
    ++end;
  return curve.subspan(first, end - first);
}

CurvePoint top_of(Curve curve, bool logs) {
  const Curve near = near_top(curve, 10);
  const Arch fit(near, logs);
  const double at = fit.highest_between(near.front().at, near.back().at);
  return {at, fit(at)};
}

// Where the curve passes `level` between points `left` and `left + 1`: the mean of what the arches through
// them and either neighbour say.
double crossing(Curve curve, bool logs, std::size_t left, double low, double high, double level,
                bool rising) {
  const std::size_t size = std::min<std::size_t>(curve.size(), 3);
  const Arch first(curve.subspan(std::min(left - std::min<std::size_t>(left, 1), curve.size() - size), size),
                   logs);
  const Arch second(curve.subspan(std::min(left, curve.size() - size), size), logs);
  for (int halving = 0; halving < 50; ++halving) {
    const double middle = (low + high) / 2;
    ((first(middle) + second(middle) < 2 * level) == rising ? low : high) = middle;
  }
  return low;
}

struct Words {
  using result_type = std::uint32_t;
  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return UINT32_MAX; }
  result_type operator()() { return *random.take(1); }
  Random random{StreamKey{}};
};

// Adds noise with the curve's own errors. Each point's is drawn given the two before it, which keeps the
// covariances that an arch's top depends on.
void shake(Curve curve, std::vector<CurvePoint>& shaken, Words& words) {
  boost::random::normal_distribution<double> normal;
  shaken.assign(curve.begin(), curve.end());
  const auto variance = [&](std::size_t i) { return curve[i].error * curve[i].error; };
  const auto noise = [&](std::size_t i) { return shaken[i].value - curve[i].value; };
  for (std::size_t i = 0; i < curve.size(); ++i) {
    double mean = 0;
    double left = variance(i);
    if (i >= 1 && variance(i - 1) > 0) {
      const double slope = curve[i].covariance[0] / variance(i - 1);
      mean += slope * noise(i - 1);
      left -= slope * curve[i].covariance[0];
      // What the point two back says beyond the one between.
      const double back = curve[i - 1].covariance[0] / variance(i - 1);
      const double spread = i >= 2 ? variance(i - 2) - back * curve[i - 1].covariance[0] : 0;
      if (spread > 1e-12 * variance(i - 1)) {
        const double shared = curve[i].covariance[1] - back * curve[i].covariance[0];
        mean += shared / spread * (noise(i - 2) - back * noise(i - 1));
        left -= shared * shared / spread;
      }
    }
    shaken[i].value += mean + std::sqrt(std::max(left, 0.0)) * normal(words);
  }
}

// By the parametric bootstrap.
double error_of_top(Curve curve, bool logs) {
  const Curve near = near_top(curve, 25);
  if (std::ranges::any_of(near, [](const CurvePoint& point) { return std::isnan(point.error); }))
    return not_a_number;
  if (std::ranges::all_of(near, [](const CurvePoint& point) { return point.error == 0; })) return 0;
  constexpr int repeats = 200;
  const double centre = top_of(near, logs).at;
  double squares = 0;
  Words words;
  std::vector<CurvePoint> shaken;
  for (int repeat = 0; repeat < repeats; ++repeat) {
    shake(near, shaken, words);
    squares += std::pow(top_of(shaken, logs).at - centre, 2);
  }
  return std::sqrt(squares / repeats);
}

}  // namespace

Peak find_peak(std::vector<CurvePoint> curve) {
  if (std::erase_if(curve, [](const CurvePoint& point) { return !std::isfinite(point.value); }) > 0) {
    for (CurvePoint& point : curve) point.covariance = {};
  }
  Peak peak;
  if (curve.size() == 1) {
    peak.at = curve[0].at;
    peak.value = curve[0].value;
  }
  if (curve.size() < 2) return peak;

  const bool logs = curve.front().at > 0;
  const double lowest = curve.front().at;
  const double highest = curve.back().at;
  const auto natural = [&](double at) { return logs ? std::exp(at) : at; };
  for (CurvePoint& point : curve) point.at = logs ? std::log(point.at) : point.at;

  CurvePoint top = top_of(curve, logs);
  // Nothing bounds the curve beyond a best point that is last, whatever an arch says.
  const std::size_t best = best_point(curve);
  if (best == 0 || best + 1 == curve.size()) top = curve[best];
  peak.edge = top.at == curve.front().at  ? Edge::lowest
              : top.at == curve.back().at ? Edge::highest
                                          : Edge::inside;
  peak.at = peak.edge == Edge::inside ? natural(top.at) : peak.edge == Edge::lowest ? lowest : highest;
  peak.value = top.value;
  if (peak.edge == Edge::inside) {
    peak.at_error = error_of_top(curve, logs) * (logs ? peak.at : 1);
    const bool wide = logs && curve[best + 1].at - curve[best - 1].at > std::log(20.0);
    peak.coarse = wide || top.value - curve[best].value > interval_drop;
    if (wide) peak.value = curve[best].value;  // so that a guess cannot win the choice of model
  }

  // The interval reaches the outermost points that are high enough.
  const double level = top.value - interval_drop;
  std::size_t first = 0;
  while (curve[first].at < top.at && curve[first].value < level) ++first;
  std::size_t last = curve.size() - 1;
  while (curve[last].at > top.at && curve[last].value < level) --last;
  if (first > 0)
    peak.lower = natural(crossing(curve, logs, first - 1, curve[first - 1].at,
                                  std::min(curve[first].at, top.at), level, true));
  if (last + 1 < curve.size())
    peak.upper = natural(
        crossing(curve, logs, last, std::max(curve[last].at, top.at), curve[last + 1].at, level, false));
  return peak;
}

}  // namespace timemachine
