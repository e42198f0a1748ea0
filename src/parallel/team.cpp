#include "parallel/team.hpp"

#include <chrono>
#include <future>
#include <utility>

namespace timemachine {

void Team::run(const std::function<void()>& manager) {
  std::future<void> managing = std::async(std::launch::async, [&] {
    try {
      manager();
    } catch (...) {
      stop();
      throw;
    }
    stop();
  });
#pragma omp parallel num_threads(threads_)
  work();
  managing.get();
}

void Team::work() {
  Worker worker(plan_, tables_, cancel_);
  std::unique_lock lock(mutex_);
  while (true) {
    task_ready_.wait(lock, [&] { return closed_ || !tasks_.empty(); });
    if (tasks_.empty()) return;
    const Task task = std::move(tasks_.front());
    tasks_.pop_front();
    ++running_;
    lock.unlock();

    TaskResult result;
    std::string failure;
    try {
      result = worker.run(task);
    } catch (const std::bad_alloc&) {
      failure = "out of memory while sampling";
    } catch (const std::exception& error) {
      failure = error.what();
    }

    lock.lock();
    --running_;
    if (failure.empty()) {
      news_.results.push_back(std::move(result));
    } else {
      news_.failure = failure;
    }
    news_ready_.notify_one();
  }
}

void Team::give(Task task) {
  const std::lock_guard lock(mutex_);
  if (closed_) return;
  tasks_.push_back(std::move(task));
  task_ready_.notify_one();
}

Team::News Team::wait(double seconds) {
  std::unique_lock lock(mutex_);
  if (seconds > 0) {
    news_ready_.wait_for(lock, std::chrono::duration<double>(seconds),
                         [&] { return !news_.results.empty() || !news_.failure.empty(); });
  }
  news_.idle = tasks_.empty() && running_ == 0;
  return std::exchange(news_, {});
}

void Team::close() {
  const std::lock_guard lock(mutex_);
  closed_ = true;
  task_ready_.notify_all();
}

void Team::stop() {
  cancel_.request();
  close();
  const std::lock_guard lock(mutex_);
  tasks_.clear();
}

}  // namespace timemachine
