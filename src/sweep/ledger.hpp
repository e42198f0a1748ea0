// Decides what is done next and keeps what has been done. It knows nothing of ranks, threads or models.
#pragma once

#include <deque>
#include <optional>

#include "sweep/task.hpp"

namespace timemachine {

class Ledger {
 public:
  // `workers` is the number of threads on all ranks.
  Ledger(const Plan& plan, Progress progress, std::size_t workers);

  // Nothing if all the work that is known of is out.
  std::optional<Task> next_task();
  void accept(TaskResult result);

  bool complete() const { return waiting_.empty() && tasks_out_ == 0; }

  // Whether it is certain that next_task has no more to give.
  bool exhausted() const;

  // Whether so much is left that a worker may hold a task in reserve and not keep another idle.
  bool plentiful() const { return batches_waiting_ > 4 * workers_; }

  // Of the work that is known of, weighted by its cost.
  double fraction_done() const;

  const Progress& progress() const { return progress_; }

 private:
  void queue(const Span& span, bool urgent);
  double cost(const Span& span) const;  // in the plan's rough seconds
  double task_seconds() const;

  const Plan& plan_;
  Progress progress_;
  std::size_t workers_;
  std::deque<Span> waiting_;
  std::uint64_t batches_waiting_ = 0;
  std::size_t tasks_out_ = 0;
  std::size_t divisible_out_ = 0;
  double cost_known_ = 0;
  double cost_waiting_ = 0;
  double cost_done_ = 0;
  double recent_cost_ = 0;  // these two fade, and their ratio turns cost into time
  double recent_seconds_ = 0;
};

}  // namespace timemachine
