// The finite-allele kernels, most special first. Each but the last returns nothing for a setup that it does
// not suit.
#pragma once

#include "sampler/finite/particles.hpp"

namespace timemachine {

// One locus with two alleles, in one or two demes: a history in each vector lane.
ParticlesFactory two_allele_kernel(const KernelSetup& setup);

// One locus in one deme: a count for each allele.
ParticlesFactory single_locus_kernel(const KernelSetup& setup, const Cancel& cancel);

// A few two-allele loci that all mutate at once: a word for each lineage.
ParticlesFactory binary_kernel(const KernelSetup& setup);

// Anything: a row for each distinct haplotype.
ParticlesFactory haplotype_kernel(const KernelSetup& setup, const Cancel& cancel);

// A kernel's tables of the `sd` guess, at each value of mu that its setup needs.
template <class Guess>
struct KernelGuesses {
  std::shared_ptr<const Guess> proposal;          // under the `sd` proposal
  std::vector<std::shared_ptr<const Guess>> pac;  // [KernelSetup::pac_mu]
};

// `build` takes mu and the most other lineages that the guess will be asked about.
template <class Guess, class Build>
std::shared_ptr<const KernelGuesses<Guess>> make_guesses(const KernelSetup& setup, Build build) {
  auto guesses = std::make_shared<KernelGuesses<Guess>>();
  if (setup.proposal == Proposal::sd) {
    guesses->proposal = std::make_shared<Guess>(build(setup.mu, setup.problem.genes - 1));
  }
  for (const double mu : setup.pac_mu) {
    const bool known = guesses->proposal && mu == setup.mu;
    guesses->pac.push_back(known ? guesses->proposal
                                 : std::make_shared<Guess>(build(mu, setup.pac_lineages - 1)));
  }
  return guesses;
}

}  // namespace timemachine
