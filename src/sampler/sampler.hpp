// What every model offers to the sweep: batches of weights whose mean is the likelihood.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "base/cancel.hpp"
#include "base/random.hpp"
#include "model/choices.hpp"

namespace timemachine {

// The cells that one series of batches serves, and how.
struct Design {
  Method method = Method::is;
  Proposal proposal = Proposal::sd;
  Closure closure = Closure::pac;
  double driving_mu = 0;   // where histories are drawn. 0 leaves it to a model that can choose from the data.
  std::vector<double> mu;  // ascending
  std::vector<int> stops;  // ascending
};

struct Batch {
  std::size_t histories = 0;
  std::size_t stops = 0;
  // [mu][stop][history]. The mean of the weights estimates the probability of the unordered sample without
  // bias, the closure's apart. Under `is`, histories are independent and keep their index in every cell;
  // under `smc`, only whole batches are independent.
  std::vector<double> log_weights;
  std::vector<double> events;  // [stop]: the total over the histories, up to that level

  void reset(const Design& design, std::size_t count) {
    histories = count;
    stops = design.stops.size();
    log_weights.resize(design.mu.size() * stops * count);
    events.assign(stops, 0);
  }
  std::span<double> cell(std::size_t mu, std::size_t stop) {
    return std::span(log_weights).subspan((mu * stops + stop) * histories, histories);
  }
};

// One thread's workspace. A batch depends on its key and size alone: not on the batches drawn before it,
// and in each cell not on the other values in Design::mu.
class Sampler {
 public:
  virtual ~Sampler() = default;
  virtual void draw(const StreamKey& key, std::size_t histories, const Cancel& cancel, Batch& batch) = 0;
};

// Holds the tables that a rank's threads share, and makes a sampler for each. Safe to call from any thread.
using SamplerFactory = std::function<std::unique_ptr<Sampler>()>;

}  // namespace timemachine
