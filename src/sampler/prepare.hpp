// The one place that knows which models there are. The sweep asks here and never looks inside a model.
#pragma once

#include "model/model.hpp"
#include "model/sample.hpp"
#include "sampler/sampler.hpp"

namespace timemachine {

// Whether one history serves every mu without being asked to.
bool serves_all_mu(const Model& model, Method method);

// Whether a finite model is best served by `guided`: the loci are many, and it can take them quickly enough.
bool suits_guided(const Sample& sample, const Model& model, const std::vector<int>& stops);

// Throws InputError where the design asks for an exact value that is too large to solve, or for a proposal
// that cannot serve it.
void check_feasible(const Sample& sample, const Model& model, const Design& design);

// What one history takes, within a factor of ten or so. It depends on the input alone, never on a clock.
struct HistorySize {
  double events = 0;  // times `seconds_per_event` gives its time
  double seconds_per_event = 0;
  double bytes = 0;
};
class HistorySizes {
 public:
  explicit HistorySizes(const Sample& sample);
  HistorySize at(const Model& model, Proposal proposal, double mu) const;

 private:
  double genes_;
  double depth_;  // mutations for each unit of mu
  double haplotypes_;
  double sites_;
  double loci_;
  double sequence_seconds_;
};

// The exact method is a sampler too: its one history has the true value.
SamplerFactory prepare_samplers(const Sample& sample, const Model& model, const Design& design,
                                const Cancel& cancel);

}  // namespace timemachine
