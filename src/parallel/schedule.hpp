// Runs a plan on all ranks. Rank 0 keeps the ledger and hands out tasks as results come in; every rank, rank
// 0 too, samples on its threads.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "parallel/network.hpp"
#include "sweep/ledger.hpp"
#include "sweep/surface.hpp"

namespace timemachine {

// How rank 0's caller follows and steers a run. All are called on one thread, and may throw to end the run.
struct Oversight {
  std::function<bool()> should_stop = [] { return false; };

  // Called many times a second. `stalled` is set once, if a rank has not answered a stop: it may be dead, and
  // the launcher about to kill the rest.
  std::function<void(const std::vector<double>& busy_seconds, bool stalled)> tick = [](const auto&, bool) {};
};

struct Outcome {
  std::vector<double> busy_seconds;  // [rank]
  std::string failure;               // empty unless something threw, on any rank
};

// For rank 0. `threads` has an entry for each rank; with one rank the network may be null.
Outcome coordinate(const Plan& plan, Ledger& ledger, const std::vector<std::int32_t>& threads,
                   Network* network, const Oversight& oversight);

// A whole study on this process alone. Throws if it fails.
Surface compute_here(const Study& study, int threads);

// For the other ranks.
void serve(const Plan& plan, int threads, Network& network, const std::function<bool()>& should_stop);

}  // namespace timemachine
