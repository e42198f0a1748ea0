#include "sweep/plan.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace timemachine {
namespace {

// A batch keeps a weight for each history in each of its cells. Checkpoints list series, so this number
// belongs to the file format.
constexpr std::size_t most_cells_in_series = 2048;

constexpr std::uint64_t batches_of_first_size = 32;
constexpr std::uint64_t batches_of_later_sizes = 16;

double driving_value(const Study& study, double mu) {
  if (study.driving.empty()) return serves_all_mu(study.models.front(), study.method) ? 0 : mu;
  const auto above = std::ranges::lower_bound(study.driving, mu);
  if (above == study.driving.begin()) return *above;
  const double below = *std::prev(above);
  return above == study.driving.end() || mu * mu < below * *above ? below : *above;
}

}  // namespace

std::uint64_t BatchSizes::before(std::uint64_t batch) const {
  std::uint64_t histories = 0;
  std::uint64_t size = first;
  for (std::uint64_t run = batches_of_first_size; size < largest && batch > run;
       run = batches_of_later_sizes) {
    histories += run * size;
    batch -= run;
    size *= 2;
  }
  return histories + batch * size;
}

std::uint64_t BatchSizes::covering(std::uint64_t histories) const {
  std::uint64_t batches = 0;
  std::uint64_t size = first;
  for (std::uint64_t run = batches_of_first_size; size < largest && histories > run * size;
       run = batches_of_later_sizes) {
    histories -= run * size;
    batches += run;
    size *= 2;
  }
  return batches + (histories + size - 1) / size;
}

Plan::Plan(const Study& study) : study_(study), stop_groups_(study.separate_stops ? study.stops.size() : 1) {
  const std::size_t most_mu =
      std::max<std::size_t>(1, most_cells_in_series * stop_groups_ / study.stops.size());
  for (std::size_t mu = 0; mu < study.mu.size(); ++mu) {
    const double driving_mu = driving_value(study, study.mu[mu]);
    if (mu == 0 || mu_groups_.back().driving_mu != driving_mu || mu_groups_.back().count == most_mu) {
      mu_groups_.push_back({mu, 0, driving_mu});
    }
    ++mu_groups_.back().count;
  }
  for (const Sample& sample : study.data.samples) history_sizes_.emplace_back(sample);
}

std::size_t Plan::size() const {
  return study_.data.samples.size() * study_.models.size() * mu_groups_.size() * stop_groups_;
}

Series Plan::series(std::size_t index) const {
  const std::size_t stop = index % stop_groups_;
  index /= stop_groups_;
  const MuGroup& group = mu_groups_[index % mu_groups_.size()];
  index /= mu_groups_.size();
  return {index / study_.models.size(),
          index % study_.models.size(),
          group.first,
          group.count,
          stop,
          study_.stops.size() / stop_groups_,
          group.driving_mu};
}

Design Plan::design(const Series& series) const {
  const auto mu = study_.mu.begin() + series.first_mu;
  const auto stop = study_.stops.begin() + series.first_stop;
  return {study_.method,
          study_.proposal,
          study_.closure,
          series.driving_mu,
          {mu, mu + series.mu_count},
          {stop, stop + series.stop_count}};
}

StreamKey Plan::key(const Series& series) const {
  std::uint64_t subject = hash_with(series.locus, study_.models[series.model].label);
  subject = hash_with(subject, std::bit_cast<std::uint64_t>(series.driving_mu));
  if (study_.separate_stops) subject = hash_with(subject, study_.stops[series.first_stop]);
  return {study_.seed, subject};
}

double Plan::rough_seconds(const Series& series) const {
  const HistorySize size =
      history_sizes_[series.locus].at(study_.models[series.model], study_.proposal, series.driving_mu);
  return size.events * size.seconds_per_event;
}

// A batch should take well under a second, so that a small grid can use many cores and a stop loses little.
// Resampling needs large batches, and its error needs many: there they grow as a run goes on.
BatchSizes Plan::batch_sizes(const Series& series) const {
  if (study_.method == Method::exact) return {};
  const double seconds = rough_seconds(series);
  if (study_.method == Method::is) {
    std::uint64_t size = 1000;
    while (size > 1 && size * seconds > 0.5) size /= 10;
    return {size, size};
  }
  const double bytes =
      history_sizes_[series.locus].at(study_.models[series.model], study_.proposal, series.driving_mu).bytes;
  const auto fits = [&](std::uint64_t size) { return size * seconds < 30 && size * bytes < 128e6; };
  BatchSizes sizes{250, 250};
  while (sizes.first > 2 && !fits(sizes.first)) sizes.largest = sizes.first /= 2;
  while (sizes.largest < 8000 && fits(2 * sizes.largest)) sizes.largest *= 2;
  return sizes;
}

}  // namespace timemachine
