// The finite-allele kernels, most special first. Each but the last returns nothing for a setup that it does
// not suit.
#pragma once

#include <algorithm>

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

// At a tiny mu the `sd` guess all but forbids a step away from the nearest haplotype, though the shortest
// history may take one. The rare huge weights would never be seen, so kernels that can propose with a guess
// made for another mu use at least this one.
inline constexpr double least_guessing_mu = 0.02;

// `build` takes mu and the most other lineages that the guess will be asked about.
template <class Guess, class Build>
std::shared_ptr<const KernelGuesses<Guess>> make_guesses(const KernelSetup& setup, Build build,
                                                         double least_mu = least_guessing_mu) {
  const double guessing_mu = std::max(setup.mu, least_mu);
  auto guesses = std::make_shared<KernelGuesses<Guess>>();
  if (setup.proposal == Proposal::sd) {
    guesses->proposal = std::make_shared<Guess>(build(guessing_mu, setup.problem.genes - 1));
  }
  for (const double mu : setup.pac_mu) {
    const bool known = guesses->proposal && mu == guessing_mu;
    guesses->pac.push_back(known ? guesses->proposal
                                 : std::make_shared<Guess>(build(mu, setup.pac_lineages - 1)));
  }
  return guesses;
}

}  // namespace timemachine
