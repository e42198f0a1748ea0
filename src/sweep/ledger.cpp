#include "sweep/ledger.hpp"

#include <algorithm>

namespace timemachine {

Ledger::Ledger(const Plan& plan, Progress progress, std::size_t workers)
    : plan_(plan), progress_(std::move(progress)), workers_(workers) {
  for (std::size_t index = 0; index < progress_.size(); ++index) {
    const SeriesProgress& series = progress_[index];
    for (const Range& range : series.done.ranges) cost_done_ += cost({index, range, series.sizes});
    for (const Range& gap : series.done.gaps(turns_due(plan, index, series)))
      queue({index, gap, series.sizes}, false);
  }
  cost_known_ = cost_done_ + cost_waiting_;
}

double Ledger::cost(const Span& span) const {
  const Turns turns(plan_.study(), span.series);
  const auto before = [&](std::uint64_t turn) {
    return std::min(span.sizes.before(turns.batch(turn)), plan_.histories());
  };
  const double histories = static_cast<double>(before(span.turns.end) - before(span.turns.first)) /
                           std::max<std::uint64_t>(turns.stride, 1);
  return histories * plan_.rough_seconds(plan_.series(span.series));
}

void Ledger::queue(const Span& span, bool urgent) {
  waiting_.insert(urgent ? waiting_.begin() : waiting_.end(), span);
  batches_waiting_ += span.turns.size();
  cost_waiting_ += cost(span);
}

// Guided self-scheduling: tasks shrink towards the end, so that all workers finish together. Both bounds grow
// with the workers, so that the coordinator never sees more than a few thousand tasks a second for long.
double Ledger::task_seconds() const {
  const double seconds_left = cost_waiting_ * recent_seconds_ / recent_cost_ / workers_;
  return std::clamp(seconds_left / 6, std::max(0.004, 1e-4 * workers_), std::max(0.25, 1e-3 * workers_));
}

std::optional<Task> Ledger::next_task() {
  if (waiting_.empty()) return std::nullopt;
  Task task;
  double budget = 0;  // until a first task has been timed, one batch at a time
  if (recent_seconds_ > 0) {
    task.seconds = 2 * task_seconds();
    budget = task_seconds() * recent_cost_ / recent_seconds_;
  }
  // Few batches may be very uneven ones, as exact solutions are, so they go out singly.
  std::uint64_t batches = std::max<std::uint64_t>(1, batches_waiting_ / (2 * workers_));
  do {
    Span& source = waiting_.front();
    Span span = source;
    const double affordable = budget / cost(source) * source.turns.size();
    span.turns.end = span.turns.first + static_cast<std::uint64_t>(std::clamp<double>(
                                            affordable, 1, std::min(batches, source.turns.size())));
    source.turns.first = span.turns.end;
    budget -= cost(span);
    cost_waiting_ -= cost(span);
    batches -= span.turns.size();
    batches_waiting_ -= span.turns.size();
    task.spans.push_back(span);
    if (source.turns.size() > 0) break;
    waiting_.pop_front();
  } while (!waiting_.empty() && budget > 0 && batches > 0);
  ++tasks_out_;
  divisible_out_ += task.divisible() ? 1 : 0;
  return task;
}

void Ledger::accept(TaskResult result) {
  --tasks_out_;
  divisible_out_ -= result.divisible ? 1 : 0;
  for (; !result.left.empty(); result.left.pop_back()) queue(result.left.back(), true);

  double cost_of_result = 0;
  for (TaskResult::Part& part : result.done) {
    const std::size_t index = part.span.series;
    SeriesProgress& series = progress_[index];
    cost_of_result += cost(part.span);
    series.done.add(part.span.turns);
    if (series.whole.histories == 0) std::swap(series.whole, part.whole);
    series.whole.add(part.whole);
    if (part.last.histories > 0) series.last = std::move(part.last);
    if (!review_goal(plan_, series)) continue;
    for (const Range& gap : series.done.gaps(turns_due(plan_, index, series))) {
      queue({index, gap, series.sizes}, false);
      cost_known_ += cost(waiting_.back());
    }
  }
  cost_done_ += cost_of_result;
  const double kept = 1 - 0.5 / workers_;
  recent_cost_ = kept * recent_cost_ + cost_of_result;
  recent_seconds_ = kept * recent_seconds_ + (result.done.empty() ? 0 : result.seconds);
}

bool Ledger::exhausted() const {
  return complete() || (waiting_.empty() && divisible_out_ == 0 && plan_.study().target_se == 0);
}

double Ledger::fraction_done() const { return complete() ? 1 : std::min(cost_done_ / cost_known_, 0.999); }

}  // namespace timemachine
