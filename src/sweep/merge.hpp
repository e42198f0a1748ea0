// Joins shards into the run that they are parts of, and pools runs that differ in their seed.
#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "sweep/result.hpp"

namespace timemachine {

// Takes one file at a time, so that memory does not grow with their number. Throws InputError.
class Merger {
 public:
  void add(const std::string& name, const Result& result, Progress progress);

  // After the last add(). The configuration and the command line are left for the caller.
  std::pair<Result, Progress> finish();

 private:
  struct Run {
    std::uint64_t particles = 0;
    std::uint64_t shard_count = 0;
    std::map<std::uint64_t, std::string> files;  // by shard
  };

  void enrol(const std::string& name, std::uint64_t seed, const Study& study);

  std::string first_name_;
  Result merged_;
  Progress progress_;
  std::map<std::uint64_t, Run> runs_;  // by seed
  std::uint64_t particles_ = 0;
};

}  // namespace timemachine
