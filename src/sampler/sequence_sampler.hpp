// The `guided` proposal for finite alleles: whole genealogies, grown one gene at a time.
#pragma once

#include <optional>
#include <string>

#include "model/finite_problem.hpp"
#include "sampler/sampler.hpp"

namespace timemachine {

// Why this sampler cannot be used, if it cannot. It completes "--proposal guided ...".
std::optional<std::string> sequence_obstacle(const Sample& sample, const Model& model,
                                             const std::vector<int>& stops);

// Roughly, for one genealogy.
double sequence_seconds(int genes, int haplotypes, double segregating_sites);

// For `is` and `smc`, where there is no obstacle. The design names its driving value.
SamplerFactory sequence_samplers(const FiniteProblem& problem, const Design& design);

}  // namespace timemachine
