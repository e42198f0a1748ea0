#include "parallel/schedule.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <deque>

#include "base/codec.hpp"
#include "base/stopwatch.hpp"
#include "parallel/team.hpp"

namespace timemachine {
namespace {

// MPI's own waits spin, which would take a core from the samplers. So managers sleep and look in: often just
// after something has happened, then less and less.
class Naps {
 public:
  double next(bool had_news) { return seconds_ = had_news ? 0 : std::clamp(2 * seconds_, 1e-4, 4e-3); }

 private:
  double seconds_ = 0;
};

struct Order {
  std::vector<Task> tasks;
  bool close = false;
  bool stop = false;

  void fields(auto& visit) { visit(tasks, close, stop); }
};

struct Report {
  std::vector<TaskResult> results;
  std::string failure;
  bool wants_stop = false;
  bool last = false;

  void fields(auto& visit) { visit(results, failure, wants_stop, last); }
};

void obey(Team& team, Order order) {
  for (Task& task : order.tasks) team.give(std::move(task));
  if (order.close) team.close();
  if (order.stop) team.stop();
}

class Coordinator {
 public:
  Coordinator(Team& team, Ledger& ledger, const std::vector<std::int32_t>& threads, Network* network,
              const Oversight& oversight)
      : team_(team),
        ledger_(ledger),
        threads_(threads),
        network_(network),
        oversight_(oversight),
        held_(threads.size()) {
    outcome_.busy_seconds.resize(threads.size());
    // A place for each thread, dealt round the ranks, and then one in reserve to hide the time of a message.
    for (int round = 0; round < std::ranges::max(threads); ++round) {
      for (int rank = 0; rank < std::ssize(threads); ++rank) {
        if (round < threads[rank]) idle_.push_back(rank);
      }
    }
    reserve_ = idle_;
  }

  Outcome run() {
    for (Naps naps; !ledger_.complete() && !stop_wanted_;) {
      hand_out();
      collect(naps);
      guarded([&] {
        stop_wanted_ = stop_wanted_ || oversight_.should_stop();
        oversight_.tick(outcome_.busy_seconds, false);
      });
    }
    tell_all({.tasks = {}, .stop = true});
    const Stopwatch waited;
    bool stalled = false;
    for (Naps naps; !collect(naps) || last_reports_ + 1 < threads_.size();) {
      if (stalled || waited.seconds() < 0.4) continue;
      stalled = true;
      guarded([&] { oversight_.tick(outcome_.busy_seconds, true); });
    }
    return outcome_;
  }

 private:
  void guarded(const std::function<void()>& action) {
    try {
      action();
    } catch (const std::exception& error) {
      fail(error.what());
    }
  }

  void fail(const std::string& failure) {
    if (outcome_.failure.empty()) outcome_.failure = failure;
    stop_wanted_ = true;
  }

  void tell(int rank, Order order) {
    rank == 0 ? obey(team_, std::move(order)) : network_->send(rank, encode(order));
  }

  void tell_all(const Order& order) {
    for (int rank = 0; rank < std::ssize(threads_); ++rank) tell(rank, order);
  }

  void hand_out() {
    while (!idle_.empty() || (!reserve_.empty() && ledger_.plentiful())) {
      std::optional<Task> task = ledger_.next_task();
      if (!task) break;
      std::deque<int>& places = idle_.empty() ? reserve_ : idle_;
      const int rank = places.front();
      places.pop_front();
      ++held_[rank];
      tell(rank, {{std::move(*task)}});
    }
    if (closed_ || !ledger_.exhausted()) return;
    closed_ = true;
    tell_all({.tasks = {}, .close = true});
  }

  void accept(int rank, Report report) {
    for (TaskResult& result : report.results) {
      outcome_.busy_seconds[rank] += result.seconds;
      ledger_.accept(std::move(result));
      (--held_[rank] < threads_[rank] ? idle_ : reserve_).push_back(rank);
    }
    if (!report.failure.empty())
      fail(rank == 0 ? report.failure : fmt::format("rank {}: {}", rank, report.failure));
    stop_wanted_ = stop_wanted_ || report.wants_stop;
    last_reports_ += report.last ? 1 : 0;
  }

  // Returns whether this rank's own threads are idle.
  bool collect(Naps& naps) {
    Team::News news = team_.wait(naps.next(had_news_));
    had_news_ = !news.results.empty();
    accept(0, {std::move(news.results), std::move(news.failure)});
    for (int taken = 0; network_ != nullptr && taken < 64; ++taken) {
      const auto message = network_->receive();
      if (!message) break;
      had_news_ = true;
      accept(message->from, decode<Report>(message->bytes));
    }
    return news.idle;
  }

  Team& team_;
  Ledger& ledger_;
  const std::vector<std::int32_t>& threads_;
  Network* network_;
  const Oversight& oversight_;
  std::vector<int> held_;    // [rank]: its tasks
  std::deque<int> idle_;     // a rank for each thread that has nothing to do
  std::deque<int> reserve_;  // and for each that has nothing to do next
  Outcome outcome_;
  std::size_t last_reports_ = 0;
  bool had_news_ = false;
  bool closed_ = false;
  bool stop_wanted_ = false;
};

}  // namespace

Outcome coordinate(const Plan& plan, Ledger& ledger, const std::vector<std::int32_t>& threads,
                   Network* network, const Oversight& oversight) {
  Team team(plan, threads.front());
  Outcome outcome;
  team.run([&] { outcome = Coordinator(team, ledger, threads, network, oversight).run(); });
  return outcome;
}

Surface compute_here(const Study& study, int threads) {
  const Plan plan(study);
  Ledger ledger(plan, start_progress(plan), threads);
  const Outcome outcome = coordinate(plan, ledger, {threads}, nullptr, {});
  if (!ledger.complete()) throw std::runtime_error(outcome.failure);
  return make_surface(plan, ledger.progress());
}

void serve(const Plan& plan, int threads, Network& network, const std::function<bool()>& should_stop) {
  Team team(plan, threads);
  team.run([&] {
    Naps naps;
    bool had_news = false;
    bool stopping = false;
    bool asked_to_stop = false;
    for (bool done = false; !done;) {
      Team::News news = team.wait(naps.next(had_news));
      done = stopping && news.idle;
      const bool wants_stop = !asked_to_stop && should_stop();
      asked_to_stop = asked_to_stop || wants_stop;
      had_news = !news.results.empty() || !news.failure.empty() || wants_stop || done;
      if (had_news)
        network.send(0, encode(Report{std::move(news.results), std::move(news.failure), wants_stop, done}));
      while (const auto message = network.receive()) {
        auto order = decode<Order>(message->bytes);
        stopping = stopping || order.stop;
        had_news = true;
        obey(team, std::move(order));
      }
    }
  });
}

}  // namespace timemachine
