// A rank's sampling threads, and the queues between them and the thread that talks to other ranks.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <string>
#include <vector>

#include "sweep/task.hpp"

namespace timemachine {

class Team {
 public:
  // What the threads have done since they were last asked.
  struct News {
    std::vector<TaskResult> results;
    std::string failure;  // what a thread threw
    bool idle = false;    // no task is queued or running
  };

  Team(const Plan& plan, int threads) : plan_(plan), threads_(threads) {}

  // Runs the OpenMP team, and `manager` beside it on a thread that should mostly wait. Ends when the manager
  // does, and throws what it threw.
  void run(const std::function<void()>& manager);

  // The rest are for the manager.
  void give(Task task);
  News wait(double seconds);  // returns sooner if there is news

  // No more tasks will come. Threads that run out then help with the OpenMP tasks of those still busy.
  void close();

  // Drops the queued tasks, and cuts short the running ones.
  void stop();

 private:
  void work();

  const Plan& plan_;
  int threads_;
  SharedTables tables_;
  Cancel cancel_;

  std::mutex mutex_;
  std::condition_variable task_ready_;
  std::condition_variable news_ready_;
  std::deque<Task> tasks_;
  News news_;
  int running_ = 0;
  bool closed_ = false;
};

}  // namespace timemachine
