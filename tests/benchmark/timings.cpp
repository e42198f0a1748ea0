// The parts of the benchmark that need the project's insides. benchmark.py runs them.
//
//   timings plain HISTORIES NAME=VALUE...        draws with the plain sampler
//   timings coordinator WORKERS SECONDS NAME=VALUE...
//                                                plays a job of that length, and prints what the ledger costs
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <queue>

#include "base/codec.hpp"
#include "studies/plain_sampler.hpp"
#include "studies/run_study.hpp"
#include "sweep/ledger.hpp"

using namespace timemachine;

namespace {

double cpu_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return now.tv_sec + 1e-9 * now.tv_nsec;
}

// The real ledger, codec and tallies, with workers that only pretend: a batch takes the time that one was
// measured to take, and gives a copy of that one's tally. The coordinator serves one result at a time, for
// the time that it really takes plus `message_seconds`. Workers hold nothing in reserve, which can only hurt.
void play_job(Study study, std::size_t workers, double job_seconds) {
  constexpr double message_seconds = 20e-6;
  study.particles = 1000;
  SharedTables tables;
  const Cancel cancel;
  const Plan trial(study);
  const TaskResult sample =
      Worker(trial, tables, cancel).run({{{trial.size() / 2, {0, 1}, {1000, 1000}}}, 0});
  const double batch_seconds = sample.seconds;
  study.particles = 1000 * std::ceil(job_seconds * workers / batch_seconds / trial.size());

  const Plan plan(study);
  Ledger ledger(plan, start_progress(plan), workers);
  using Ending = std::pair<double, std::string>;  // when, and the task
  std::priority_queue<Ending, std::vector<Ending>, std::greater<>> endings;
  double now = 0;
  double spent = 0;
  double work = 0;
  std::size_t tasks = 0;
  const auto timed = [&](const auto& action) {
    const double start = cpu_seconds();
    action();
    const double taken = cpu_seconds() - start;
    spent += taken;
    now += taken + message_seconds / 2;
  };
  const auto seconds_of = [&](const Task& task) {
    double seconds = 0;
    for (const Span& span : task.spans) seconds += span.turns.size() * batch_seconds;
    return seconds;
  };
  while (!ledger.complete()) {
    while (endings.size() < workers) {
      std::optional<Task> task;
      std::string bytes;
      timed([&] { bytes = (task = ledger.next_task()) ? encode(*task) : ""; });
      if (!task) break;
      endings.emplace(now + seconds_of(*task), bytes);
      ++tasks;
    }
    now = std::max(now, endings.top().first);
    const auto task = decode<Task>(endings.top().second);
    endings.pop();
    TaskResult result{{}, {}, task.divisible(), seconds_of(task)};
    for (const Span& span : task.spans) result.done.push_back({span, sample.done[0].whole, {}});
    work += result.seconds;
    const std::string bytes = encode(result);
    timed([&] { ledger.accept(decode<TaskResult>(bytes)); });
  }
  fmt::print("{} {} {}\n", tasks, spent / tasks, work / workers / now);
}

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  testing::Settings settings;
  for (const std::string& word : words) {
    if (const std::size_t equals = word.find('='); equals != std::string::npos)
      settings[word.substr(0, equals)] = word.substr(equals + 1);
  }
  const Study study = testing::make_study(settings);
  if (words.at(0) == "plain") {
    fmt::print("{}\n", testing::PlainSampler(study).estimate(std::stoi(words.at(1))).first);
  } else {
    play_job(study, std::stoul(words.at(1)), std::stod(words.at(2)));
  }
  return 0;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
