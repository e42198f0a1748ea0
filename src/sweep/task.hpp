// What a thread is asked to do, and what it gives back.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "sweep/progress.hpp"

namespace timemachine {

// Some batches of one series.
struct Span {
  std::size_t series = 0;
  Range turns;
  BatchSizes sizes;

  void fields(auto& visit) { visit(series, turns, sizes); }
};

struct Task {
  std::vector<Span> spans;
  double seconds = 0;  // after this long, the batches not yet begun are handed back

  bool divisible() const { return spans.size() > 1 || spans.front().turns.size() > 1; }
  void fields(auto& visit) { visit(spans, seconds); }
};

struct TaskResult {
  struct Part {
    Span span;
    Tally whole;
    Tally last;
    void fields(auto& visit) { visit(span, whole, last); }
  };

  std::vector<Part> done;
  std::vector<Span> left;
  bool divisible = false;  // as its task was
  double seconds = 0;

  void fields(auto& visit) { visit(done, left, divisible, seconds); }
};

// The tables of the series that a rank's threads are working on, each built once.
class SharedTables {
 public:
  struct Entry {
    std::mutex building;
    SamplerFactory factory;
  };

  std::shared_ptr<Entry> entry(std::size_t series);

 private:
  std::mutex mutex_;
  std::map<std::size_t, std::weak_ptr<Entry>> entries_;
};

// One thread's means to do tasks.
class Worker {
 public:
  Worker(const Plan& plan, SharedTables& tables, const Cancel& cancel)
      : plan_(plan), tables_(tables), cancel_(cancel) {}

  // When cancelled, returns the batches that it had finished.
  TaskResult run(const Task& task);

 private:
  void turn_to(std::size_t series);
  void draw_batch(TaskResult::Part& part);

  const Plan& plan_;
  SharedTables& tables_;
  const Cancel& cancel_;
  std::size_t series_ = 0;
  StreamKey key_;
  std::shared_ptr<SharedTables::Entry> entry_;
  std::unique_ptr<Sampler> sampler_;
  Batch batch_;
};

}  // namespace timemachine
