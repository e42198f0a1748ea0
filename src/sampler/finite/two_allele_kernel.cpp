// Holds two-allele histories as counts, and passes them through the vector lanes a block at a time.
#include <algorithm>
#include <array>
#include <numbers>

#include "base/numerics.hpp"
#include "sampler/finite/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampler/finite/two_allele_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sampler/finite/two_allele_steps_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace timemachine::HWY_NAMESPACE {
namespace {

class TwoAlleleParticles final : public Particles {
 public:
  explicit TwoAlleleParticles(const KernelSetup& setup)
      : Particles(setup),
        rates_(setup.problem, setup.mu, setup.proposal),
        log_stationary_{std::log(setup.problem.stationary[0]), std::log(setup.problem.stationary[1])} {}

  std::size_t preferred_count() const override { return 1024; }

  // In one deme the closure depends on one count, so each value is worked out once.
  void log_closure(const GroupClosure& closure, std::span<double> out) override {
    if (setup_.problem.demes.count() > 1) return Particles::log_closure(closure, out);
    known_.assign(lineages_ + 1, not_a_number);
    for (std::size_t history = 0; history < histories.size(); ++history) {
      double& value = known_[counts_[history][0][1]];
      if (std::isnan(value)) {
        groups_.clear();
        list_groups(history, groups_);
        value = closure(groups_);
      }
      out[history] = value;
    }
  }

 private:
  using Counts = std::array<std::array<int, 2>, 2>;  // [deme][allele]

  void restart_states() override {
    Counts sample{};
    for (const auto& type : setup_.problem.types) sample[type.deme][type.alleles[0]] = type.count;
    counts_.assign(histories.size(), sample);
  }

  void copy_state(std::size_t from, std::size_t to) override { counts_[to] = counts_[from]; }

  void list_groups(std::size_t history, std::vector<Group>& groups) override {
    for (std::uint32_t type = 0; type < 4; ++type) {
      const int count = counts_[history][type / 2][type % 2];
      if (count > 0) groups.push_back({log_stationary_[type % 2], type, count});
    }
  }

  double log_pac_of(std::size_t history, std::size_t mu_index, Random& random) override {
    const Rates rates(setup_.problem, setup_.pac_mu[mu_index], Proposal::sd);
    Counts left = counts_[history];
    std::array<std::array<double, 2>, 2> pull = {rates.prior, rates.prior};  // x / size + theta psi
    Weight product;
    for (int remaining = lineages_; remaining > 0; --remaining) {
      const std::size_t type =
          pick(4, random.below(remaining), [&](std::size_t i) { return left[i / 2][i % 2]; });
      const std::size_t home = type / 2;
      const std::size_t away = 1 - home;
      const double away_total = pull[away][0] + pull[away][1] + rates.leave[away];
      const auto guess = [&](std::size_t j) {
        return away_total * pull[home][j] + rates.leave[home] * pull[away][j];
      };
      product.multiply(guess(type % 2) / (guess(0) + guess(1)));
      pull[home][type % 2] += rates.crowding[home];
      --left[home][type % 2];
    }
    return product.log();
  }

  void climb(int lineages, Random& random, const Cancel& cancel) override {
    for (std::size_t first = 0; first < histories.size(); first += width) {
      const std::size_t used = std::min(width, histories.size() - first);
      Block block{};
      for (std::size_t lane = 0; lane < width; ++lane) {
        const Counts& counts = counts_[first + std::min(lane, used - 1)];
        for (std::size_t deme = 0; deme < 2; ++deme) {
          block.genes[deme][lane] = counts[deme][0] + counts[deme][1];
          block.ones[deme][lane] = counts[deme][1];
        }
      }
      climb_block_(rates_, block, lineages_, lineages, random, cancel);
      for (std::size_t lane = 0; lane < used; ++lane) keep(block, lane, first + lane);
    }
  }

  void keep(const Block& block, std::size_t lane, std::size_t history) {
    for (std::size_t deme = 0; deme < 2; ++deme) {
      counts_[history][deme] = {static_cast<int>(block.genes[deme][lane] - block.ones[deme][lane]),
                                static_cast<int>(block.ones[deme][lane])};
    }
    histories[history].weight.multiply(block.weight[lane]);
    histories[history].weight.log_rest += block.exponent[lane] * std::numbers::ln2;
    histories[history].mutations += static_cast<std::uint32_t>(block.mutations[lane]);
    histories[history].migrations += static_cast<std::uint32_t>(block.migrations[lane]);
  }

  decltype(&climb_block<1, true>) climb_block_ = setup_.problem.demes.count() > 1  ? climb_block<2, false>
                                                 : setup_.proposal == Proposal::sd ? climb_block<1, true>
                                                                                   : climb_block<1, false>;
  Rates rates_;
  std::array<double, 2> log_stationary_;
  std::vector<Counts> counts_;
  std::vector<double> known_;
  std::vector<Group> groups_;
};

}  // namespace

std::unique_ptr<Particles> make_two_allele_particles(const KernelSetup& setup) {
  return std::make_unique<TwoAlleleParticles>(setup);
}

}  // namespace timemachine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace timemachine {

HWY_EXPORT(make_two_allele_particles);

ParticlesFactory two_allele_kernel(const KernelSetup& setup) {
  const FiniteProblem& problem = setup.problem;
  if (problem.loci != 1 || problem.alleles() != 2 || problem.demes.count() > 2) return {};
  // The factors of four steps must fit in a double.
  if (std::min(problem.transition(0, 1), problem.transition(1, 0)) < 1e-9) return {};
  return [&setup] { return HWY_DYNAMIC_DISPATCH(make_two_allele_particles)(setup); };
}

}  // namespace timemachine
#endif
