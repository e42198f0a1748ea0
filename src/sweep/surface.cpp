#include "sweep/surface.hpp"

#include <algorithm>
#include <cmath>

#include "sweep/diagnostics.hpp"

namespace timemachine {
namespace {

// Until finish(), the two errors hold variances and `bias_std_error` lacks the two cells' own.
class SurfaceBuilder {
 public:
  explicit SurfaceBuilder(const Study& study) : study_(study), loci_(study.data.samples.size()) {
    surface_.models = study.models.size();
    surface_.mu = study.mu.size();
    surface_.stops = study.stops.size();
    const std::size_t size = surface_.size();
    for (auto* sum :
         {&surface_.log_likelihood, &surface_.std_error, &surface_.bias, &surface_.bias_std_error,
          &surface_.events, &surface_.seconds, &surface_.covariance[0], &surface_.covariance[1]}) {
      sum->assign(size, 0);
    }
    for (auto* extreme : {&surface_.ess, &surface_.tail_index, &surface_.histogram_start,
                          &surface_.histogram_width, &worst_variance_}) {
      extreme->assign(size, not_a_number);
    }
    surface_.particles.assign(size, UINT64_MAX);
    surface_.flags.assign(size, 0);
    surface_.histogram.resize(size);
    loci_seen_.assign(size, 0);
    if (loci_ == 1) return;
    surface_.locus_log_likelihood.assign(loci_ * size, not_a_number);
    surface_.locus_std_error.assign(loci_ * size, not_a_number);
  }

  void add(const Series& series, const Tally& tally, bool target_missed) {
    double all_events = 0;
    for (const ExactSum& events : tally.events) all_events += events.value() + 1;
    for (std::size_t cell = 0; cell < tally.cells.size(); ++cell) {
      const std::size_t stop = cell % series.stop_count;
      const std::size_t index =
          surface_.index(series.model, series.first_mu + cell / series.stop_count, series.first_stop + stop);
      const double events = tally.events[stop].value();
      const bool known = study_.method == Method::exact || tally.cells[cell].sum.zero();
      const double variance = known ? 0 : tally.variance(cell);
      ++loci_seen_[index];
      surface_.log_likelihood[index] += tally.log_mean(cell);
      surface_.std_error[index] += variance;
      surface_.events[index] += events / tally.histories;
      surface_.seconds[index] += tally.seconds * (events + 1) / (all_events * series.mu_count);
      if (loci_ > 1) {
        surface_.locus_log_likelihood[series.locus * surface_.size() + index] = tally.log_mean(cell);
        surface_.locus_std_error[series.locus * surface_.size() + index] = std::sqrt(variance);
      }
      if (study_.method == Method::exact) {
        surface_.ess[index] = surface_.particles[index] = 0;
        surface_.flags[index] |= tally.cells[cell].sum.zero() ? flag::no_weight : 0;
        continue;
      }
      add_weights(index, tally, cell, variance);
      const bool met = (surface_.flags[index] & flag::unreliable) == 0 &&
                       variance * loci_ <= study_.target_se * study_.target_se;
      if (target_missed && !met) surface_.flags[index] |= flag::target_missed;
      if (!known) add_covariances(index, tally, cell, series.stop_count);
    }
  }

  Surface finish() {
    for (std::size_t index = 0; index < surface_.size(); ++index) {
      if (loci_seen_[index] == loci_) continue;
      for (auto* values : {&surface_.log_likelihood, &surface_.std_error, &surface_.events, &surface_.ess})
        (*values)[index] = not_a_number;
      surface_.particles[index] = 0;
    }
    for (std::size_t index = 0; index < surface_.size(); ++index) {
      const std::size_t lowest = index - index % surface_.stops;
      const double variance =
          surface_.std_error[index] + surface_.std_error[lowest] + surface_.bias_std_error[index];
      surface_.bias[index] = surface_.log_likelihood[index] - surface_.log_likelihood[lowest];
      surface_.bias_std_error[index] = index == lowest || std::isnan(surface_.bias[index])
                                           ? std::abs(surface_.bias[index])
                                           : std::sqrt(std::max(variance, 0.0));
    }
    for (double& error : surface_.std_error) error = std::sqrt(error);
    return std::move(surface_);
  }

 private:
  // These describe the worst locus.
  void add_weights(std::size_t index, const Tally& tally, std::size_t cell, double variance) {
    surface_.particles[index] = std::min(surface_.particles[index], tally.histories);
    surface_.ess[index] =
        std::fmin(surface_.ess[index], tally.cells[cell].sum.zero() ? 0 : tally.effective_histories(cell));
    surface_.tail_index[index] = std::fmax(surface_.tail_index[index], tail_index(tally, cell));
    surface_.flags[index] |= diagnose(tally, cell);
    if (variance <= worst_variance_[index]) return;
    worst_variance_[index] = variance;
    const Histogram& histogram = tally.cells[cell].histogram;
    surface_.histogram_start[index] = histogram.start();
    surface_.histogram_width[index] = histogram.width();
    surface_.histogram[index].assign(histogram.counts().begin(), histogram.counts().end());
  }

  void add_covariances(std::size_t index, const Tally& tally, std::size_t cell, std::size_t stops) {
    const CellTally& sums = tally.cells[cell];
    if (cell % stops > 0)
      surface_.bias_std_error[index] -= 2 * tally.covariance(cell, cell - cell % stops, sums.with_lowest);
    for (std::size_t lag = 1; lag <= 2 && lag * stops <= cell; ++lag) {
      surface_.covariance[lag - 1][index] +=
          tally.covariance(cell, cell - lag * stops, sums.with_previous[lag - 1]);
    }
  }

  const Study& study_;
  std::size_t loci_;
  Surface surface_;
  std::vector<std::size_t> loci_seen_;
  std::vector<double> worst_variance_;
};

}  // namespace

Surface make_surface(const Plan& plan, const Progress& progress) {
  SurfaceBuilder builder(plan.study());
  for (std::size_t index = 0; index < progress.size(); ++index) {
    const SeriesProgress& series = progress[index];
    const bool capped =
        series.goal > 0 && !series.target_met && series.done.covers(turns_due(plan, index, series));
    builder.add(plan.series(index), series.total(), capped);
  }
  return builder.finish();
}

}  // namespace timemachine
