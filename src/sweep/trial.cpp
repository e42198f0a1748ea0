#include "sweep/trial.hpp"

#include <algorithm>
#include <chrono>
#include <future>

#include "base/stopwatch.hpp"
#include "sweep/tally.hpp"

namespace timemachine {
namespace {

double seconds_for_series(const Plan& plan, const Series& series, double budget, const Cancel& cancel) {
  const Study& study = plan.study();
  const Stopwatch preparing;
  const auto sampler = prepare_samplers(study.data.samples[series.locus], study.models[series.model],
                                        plan.design(series), cancel)();
  const double prepared = preparing.seconds();

  // Batches grow towards their real size, and only the last and warmest is believed.
  StreamKey key = plan.key(series);
  Batch batch;
  Tally tally;
  const BatchSizes sizes = plan.batch_sizes(series);
  const std::uint64_t largest =
      std::min(plan.histories(), sizes.size(sizes.covering(plan.histories()) * 3 / 4));
  const Stopwatch sampling;
  for (std::uint64_t size = 1;; size = std::min(4 * size, largest), ++key.batch) {
    const Stopwatch drawing;
    sampler->draw(key, size, cancel, batch);
    tally.add(batch, study.method == Method::smc);
    if (sampling.seconds() > budget || tally.histories >= 2 * plan.histories() - 1)
      return prepared + drawing.seconds() / size * plan.histories();
  }
}

}  // namespace

Forecast forecast(const Plan& plan) {
  constexpr auto patience = std::chrono::seconds(20);
  const std::size_t tried = std::min<std::size_t>(plan.size(), 24);
  Forecast found;
  double rough_tried = 0;
  Cancel cancel;
  auto trial = std::async(std::launch::async, [&] {
    Random random{StreamKey{}};
    for (std::size_t stratum = 0; stratum < tried && !found.at_least; ++stratum) {
      const Series series =
          plan.series(static_cast<std::size_t>((stratum + random.uniform()) * plan.size() / tried));
      const Stopwatch watch;
      try {
        found.core_seconds += seconds_for_series(plan, series, 0.5 / tried, cancel);
      } catch (const Cancelled&) {
        // A series that has had little of the time says nothing, and the others speak for it.
        if (watch.seconds() < 5) break;
        found = {found.core_seconds + watch.seconds(), true};
      }
      rough_tried += plan.rough_seconds(series);
    }
  });
  if (trial.wait_for(patience) == std::future_status::timeout) cancel.request();
  trial.get();

  double rough_total = 0;
  for (std::size_t index = 0; index < plan.size(); ++index)
    rough_total += plan.rough_seconds(plan.series(index));
  found.core_seconds *= rough_total / rough_tried / plan.study().shard.count;
  // What the tallies, estimates and file cost for each cell, as measured on a large grid.
  const Study& study = plan.study();
  found.core_seconds +=
      1.5e-5 * study.data.samples.size() * study.models.size() * study.mu.size() * study.stops.size();
  return found;
}

}  // namespace timemachine
