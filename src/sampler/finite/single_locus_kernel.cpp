#include <algorithm>
#include <optional>

#include "sampler/finite/allele_guess.hpp"
#include "sampler/finite/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampler/finite/single_locus_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace timemachine::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

HWY_INLINE double dot(const double* left, const double* right, std::size_t count) {
  const hn::CappedTag<double, 8> tag;
  auto sum = hn::Zero(tag);
  for (std::size_t i = 0; i < count; i += hn::Lanes(tag)) {
    sum = hn::MulAdd(hn::LoadU(tag, left + i), hn::LoadU(tag, right + i), sum);
  }
  return hn::GetLane(hn::SumOfLanes(tag, sum));
}

class SingleLocusParticles final : public SteppedParticles {
 public:
  SingleLocusParticles(const KernelSetup& setup, const KernelGuesses<AlleleGuess>& guesses)
      : SteppedParticles(setup),
        guesses_(guesses),
        alleles_(setup.problem.alleles()),
        stride_(AlleleGuess::stride(alleles_)),
        parents_(transposed(setup.problem.transition)) {
    for (const double chance : setup.problem.stationary) log_stationary_.push_back(std::log(chance));
  }

  std::size_t preferred_count() const override { return 128; }

 private:
  double* counts(std::size_t history) { return &counts_[history * stride_]; }

  void restart_states() override {
    counts_.assign(histories.size() * stride_, 0);
    for (std::size_t history = 0; history < histories.size(); ++history) {
      for (const auto& type : setup_.problem.types) counts(history)[type.alleles[0]] = type.count;
    }
  }

  void copy_state(std::size_t from, std::size_t to) override {
    std::copy_n(counts(from), stride_, counts(to));
  }

  void list_groups(std::size_t history, std::vector<Group>& groups) override {
    for (std::uint32_t allele = 0; allele < alleles_; ++allele) {
      const int count = counts(history)[allele];
      if (count > 0) groups.push_back({log_stationary_[allele], allele, count});
    }
  }

  std::size_t take_lineage(double* count, int lineages, Random& random) const {
    const std::size_t allele =
        pick(alleles_, random.below(lineages), [&](std::size_t a) { return count[a]; });
    --count[allele];
    return allele;
  }

  double log_pac_of(std::size_t history, std::size_t mu_index, Random& random) override {
    // The last gene of a random order, then the last of the rest, and so on.
    scratch_.assign(counts(history), counts(history) + stride_);
    Weight product;
    for (int others = lineages_ - 1; others > 0; --others) {
      const std::size_t allele = take_lineage(scratch_.data(), others + 1, random);
      const double* guess = &guesses_.pac[mu_index]->at(others).guess[allele * stride_];
      product.multiply(dot(scratch_.data(), guess, stride_) / others);
    }
    return product.log() + log_stationary_[take_lineage(scratch_.data(), 1, random)];
  }

  bool step(std::size_t history, Random& random) override {
    double* count = counts(history);
    const std::size_t child = take_lineage(count, lineages_, random);
    const Event event =
        setup_.proposal == Proposal::sd ? sd_event(count, child, random) : pim_event(count, child, random);
    histories[history].weight.multiply(event.weight / (lineages_ - 1 + setup_.mu));
    if (!event.parent) return true;
    ++count[*event.parent];
    ++histories[history].mutations;
    return false;
  }

  struct Event {
    double weight;
    std::optional<std::size_t> parent;  // none for a coalescence
  };

  // A mutation is drawn by way of the lineage that the guess copies, so that no step needs the whole guess.
  Event sd_event(const double* count, std::size_t child, Random& random) const {
    const int others = lineages_ - 1;
    const AlleleGuess::Level& level = guesses_.proposal->at(others);
    const double* mutated = &level.mutated[child * stride_];
    const double mutation = dot(count, mutated, stride_);
    const double total = count[child] + mutation * (setup_.mu / others);
    if (random.uniform() * total < count[child]) return {total, std::nullopt};

    const std::size_t source =
        pick(alleles_, random.uniform() * mutation, [&](std::size_t a) { return count[a] * mutated[a]; });
    const std::size_t parent = pick(alleles_, random.uniform() * mutated[source], [&](std::size_t j) {
      return level.guess[j * stride_ + source] * parents_(child, j);
    });
    return {total * others / dot(count, &level.guess[parent * stride_], stride_), parent};
  }

  Event pim_event(const double* count, std::size_t child, Random& random) const {
    const double mu = setup_.mu;
    const auto guess = [&](std::size_t j) {
      return (count[j] + mu * setup_.problem.stationary[j]) / (lineages_ - 1 + mu);
    };
    const auto mass = [&](std::size_t j) { return mu * parents_(child, j) * guess(j); };
    double total = count[child];
    for (std::size_t j = 0; j < alleles_; ++j) total += mass(j);
    const double target = random.uniform() * total - count[child];
    if (target < 0) return {total, std::nullopt};
    const std::size_t parent = pick(alleles_, target, mass);
    return {total / guess(parent), parent};
  }

  const KernelGuesses<AlleleGuess>& guesses_;
  std::size_t alleles_;
  std::size_t stride_;
  Matrix parents_;  // (child, parent)
  std::vector<double> log_stationary_;
  AlignedVector<double> counts_;
  AlignedVector<double> scratch_;
};

}  // namespace

std::unique_ptr<Particles> make_single_locus_particles(const KernelSetup& setup,
                                                       const KernelGuesses<AlleleGuess>& guesses) {
  return std::make_unique<SingleLocusParticles>(setup, guesses);
}

}  // namespace timemachine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace timemachine {

HWY_EXPORT(make_single_locus_particles);

ParticlesFactory single_locus_kernel(const KernelSetup& setup, const Cancel& cancel) {
  if (setup.problem.loci != 1 || setup.problem.demes.count() != 1) return {};
  const auto guesses = make_guesses<AlleleGuess>(setup, [&](double mu, int most_others) {
    return AlleleGuess(setup.problem.transition, mu, most_others, cancel);
  });
  return [&setup, guesses] { return HWY_DYNAMIC_DISPATCH(make_single_locus_particles)(setup, *guesses); };
}

}  // namespace timemachine
#endif
