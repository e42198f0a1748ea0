#include "sweep/task.hpp"

#include <algorithm>

#include "base/stopwatch.hpp"

namespace timemachine {

std::shared_ptr<SharedTables::Entry> SharedTables::entry(std::size_t series) {
  const std::lock_guard lock(mutex_);
  std::erase_if(entries_, [](const auto& item) { return item.second.expired(); });
  std::shared_ptr<Entry> found = entries_[series].lock();
  if (!found) entries_[series] = found = std::make_shared<Entry>();
  return found;
}

void Worker::turn_to(std::size_t series) {
  if (sampler_ && series == series_) return;
  sampler_.reset();
  entry_ = tables_.entry(series);
  const Series shape = plan_.series(series);
  {
    const std::lock_guard lock(entry_->building);
    if (!entry_->factory) {
      const Study& study = plan_.study();
      entry_->factory = prepare_samplers(study.data.samples[shape.locus], study.models[shape.model],
                                         plan_.design(shape), cancel_);
    }
  }
  sampler_ = entry_->factory();
  series_ = series;
  key_ = plan_.key(shape);
}

void Worker::draw_batch(TaskResult::Part& part) {
  const Stopwatch watch;
  cancel_.check();
  Span& span = part.span;
  turn_to(span.series);
  key_.batch = Turns(plan_.study(), span.series).batch(span.turns.end);
  const std::uint64_t full = span.sizes.size(key_.batch);
  const std::uint64_t histories = std::min(full, plan_.histories() - span.sizes.before(key_.batch));
  sampler_->draw(key_, histories, cancel_, batch_);
  Tally& tally = histories == full ? part.whole : part.last;
  tally.add(batch_, plan_.study().method == Method::smc);
  tally.seconds += watch.seconds();
  ++span.turns.end;
}

TaskResult Worker::run(const Task& task) {
  const Stopwatch watch;
  TaskResult result;
  result.divisible = task.divisible();
  bool going = true;
  for (Span span : task.spans) {
    TaskResult::Part part{{span.series, {span.turns.first, span.turns.first}, span.sizes}, {}, {}};
    try {
      while (going && part.span.turns.end < span.turns.end) {
        draw_batch(part);
        going = watch.seconds() < task.seconds;
      }
    } catch (const Cancelled&) {
      going = false;
    }
    span.turns.first = part.span.turns.end;
    if (span.turns.size() > 0) result.left.push_back(span);
    if (part.span.turns.size() > 0) result.done.push_back(std::move(part));
  }
  result.seconds = watch.seconds();
  return result;
}

}  // namespace timemachine
