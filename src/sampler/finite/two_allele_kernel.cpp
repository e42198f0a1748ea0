// With two alleles both guesses have a closed form, so lanes need no tables and each climbs at its own pace.
#include <algorithm>
#include <array>
#include <numbers>

#include "base/numerics.hpp"
#include "sampler/finite/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampler/finite/two_allele_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace timemachine::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, 8>;
using Vec = hn::Vec<Tag>;
using Mask = hn::Mask<Tag>;
constexpr Tag tag;

// Enough vectors in flight to hide the latency of a step, and few enough that they end at about one time.
constexpr std::size_t width = 32;

struct alignas(64) Block {
  double genes[2][width];  // [deme][lane]
  double ones[2][width];   // the genes with allele 1
  double weight[width];
  double exponent[width];  // of 2, taken out of the weight
  double mutations[width];
  double migrations[width];
};

// The guess is (x + theta psi) / (k + theta): `sd` has theta = mu (p01 + p10), and `pim` has theta = mu.
struct Rates {
  double mu;
  double theta;
  std::array<double, 2> prior;       // [allele]: theta psi
  std::array<double, 2> stay;        // [child]: mu P from the same allele
  std::array<double, 2> flip;        // [child]: mu P from the other
  std::array<double, 2> crowding{};  // [deme]: 1 / size
  std::array<double, 2> leave{};     // [deme]

  Rates(const FiniteProblem& problem, double rate, Proposal proposal) : mu(rate) {
    const Matrix& chance = problem.transition;
    theta = proposal == Proposal::pim ? mu : mu * (chance(0, 1) + chance(1, 0));
    for (std::size_t allele = 0; allele < 2; ++allele) {
      prior[allele] = theta * problem.stationary[allele];
      stay[allele] = mu * chance(allele, allele);
      flip[allele] = mu * chance(1 - allele, allele);
    }
    for (std::size_t deme = 0; deme < problem.demes.count(); ++deme) {
      crowding[deme] = 1 / problem.demes.sizes[deme];
      leave[deme] = problem.demes.migration.row_sum(deme);
    }
  }
};

HWY_INLINE Vec all(double value) { return hn::Set(tag, value); }
HWY_INLINE Vec either(Mask mask, Vec yes, Vec no) { return hn::IfThenElse(mask, yes, no); }
HWY_INLINE Vec entry(Mask second, const std::array<double, 2>& pair) {
  return either(second, all(pair[1]), all(pair[0]));
}
HWY_INLINE Vec other_entry(Mask second, const std::array<double, 2>& pair) {
  return either(second, all(pair[0]), all(pair[1]));
}
HWY_INLINE Vec one_if(Mask mask) { return hn::IfThenElseZero(mask, all(1)); }
HWY_INLINE void add_to(double* place, Vec value) { hn::Store(hn::Load(tag, place) + value, tag, place); }

HWY_INLINE Vec uniforms(const std::uint32_t* words) {
  const auto whole = hn::LoadU(hn::Rebind<std::int32_t, Tag>(), reinterpret_cast<const std::int32_t*>(words));
  return hn::MulAdd(hn::PromoteTo(tag, whole), all(0x1p-32), all(0.5 + 0x1p-33));
}

HWY_INLINE void scale_weight(Block& block, std::size_t lane, Mask active, Vec by) {
  const Vec weight = hn::Load(tag, block.weight + lane);
  hn::Store(either(active, weight * by, weight), tag, block.weight + lane);
}

// One uniform picks the lineage, and what is left of it the event. Masses are scaled by k + theta.
HWY_INLINE Mask step_in_one_deme(const Rates& rates, Block& block, std::size_t lane, Vec uniform, Vec stop) {
  const Vec genes = hn::Load(tag, block.genes[0] + lane);
  const Vec ones = hn::Load(tag, block.ones[0] + lane);
  const Mask active = genes > stop;

  const Vec position = uniform * genes;
  const Mask is_one = position < ones;
  const Vec alike = either(is_one, ones, genes - ones);
  const Vec twins = alike - all(1);
  const Vec guess_same = twins + entry(is_one, rates.prior);
  const Vec guess_other = genes - alike + other_entry(is_one, rates.prior);
  const Vec guess_total = genes - all(1) + all(rates.theta);

  const Vec up_to_coalescence = twins * guess_total;
  const Vec up_to_flip = hn::MulAdd(entry(is_one, rates.flip), guess_other, up_to_coalescence);
  const Vec total = hn::MulAdd(entry(is_one, rates.stay), guess_same, up_to_flip);
  const Vec target = either(is_one, position, position - ones) * total;
  const Mask coalesced = hn::And(active, target < up_to_coalescence * alike);
  const Mask moved = hn::And(active, target < up_to_flip * alike);

  const Vec guess = either(coalesced, guess_total, either(moved, guess_other, guess_same));
  scale_weight(block, lane, active, total / (guess * (genes - all(1) + all(rates.mu))));
  const Vec change = either(is_one, all(-1), hn::IfThenZeroElse(coalesced, all(1)));
  hn::Store(either(moved, ones + change, ones), tag, block.ones[0] + lane);
  hn::Store(genes - one_if(coalesced), tag, block.genes[0] + lane);
  add_to(block.mutations + lane, one_if(hn::AndNot(coalesced, active)));
  return active;
}

// The guess of De Iorio & Griffiths is here a pair of linear equations, solved by Cramer's rule. Masses are
// scaled by the determinant. "Home" is the deme of the chosen lineage.
HWY_INLINE Mask step_in_two_demes(const Rates& rates, Block& block, std::size_t lane, Vec uniform, Vec stop) {
  const Vec genes[2] = {hn::Load(tag, block.genes[0] + lane), hn::Load(tag, block.genes[1] + lane)};
  const Vec ones[2] = {hn::Load(tag, block.ones[0] + lane), hn::Load(tag, block.ones[1] + lane)};
  const Mask active = genes[0] + genes[1] > stop;

  const Vec rate_0 = hn::MulAdd(genes[0] - all(1), all(rates.crowding[0]), all(rates.mu + rates.leave[0]));
  const Vec rate_1 = hn::MulAdd(genes[1] - all(1), all(rates.crowding[1]), all(rates.mu + rates.leave[1]));
  Vec position = uniform * hn::MulAdd(genes[0], rate_0, genes[1] * rate_1);
  const Mask second = position >= genes[0] * rate_0;
  position = either(second, position - genes[0] * rate_0, position);
  const Vec rate = either(second, rate_1, rate_0);
  const Vec home_genes = either(second, genes[1], genes[0]);
  const Vec home_ones = either(second, ones[1], ones[0]);
  const Vec away_genes = either(second, genes[0], genes[1]);
  const Vec away_ones = either(second, ones[0], ones[1]);
  const Mask is_one = position < home_ones * rate;
  position = either(is_one, position, position - home_ones * rate);
  const Vec alike = either(is_one, home_ones, home_genes - home_ones);
  const Vec away_alike = either(is_one, away_ones, away_genes - away_ones);

  const Vec twins = (alike - all(1)) * entry(second, rates.crowding);
  const Vec home_same = twins + entry(is_one, rates.prior);
  const Vec home_other =
      hn::MulAdd(home_genes - alike, entry(second, rates.crowding), other_entry(is_one, rates.prior));
  const Vec away_same =
      hn::MulAdd(away_alike, other_entry(second, rates.crowding), entry(is_one, rates.prior));
  const Vec away_other = hn::MulAdd(away_genes - away_alike, other_entry(second, rates.crowding),
                                    other_entry(is_one, rates.prior));
  const Vec leave = entry(second, rates.leave);
  const Vec come = other_entry(second, rates.leave);
  const Vec away_total = away_same + away_other + come;
  const Vec guess_same = hn::MulAdd(away_total, home_same, leave * away_same);
  const Vec guess_other = hn::MulAdd(away_total, home_other, leave * away_other);
  const Vec guess_away = hn::MulAdd(home_same + home_other + leave, away_same, come * home_same);
  const Vec determinant = guess_same + guess_other;

  const Vec up_to_coalescence = twins * determinant;
  const Vec up_to_migration = hn::MulAdd(leave, guess_away, up_to_coalescence);
  const Vec up_to_flip = hn::MulAdd(entry(is_one, rates.flip), guess_other, up_to_migration);
  const Vec total = hn::MulAdd(entry(is_one, rates.stay), guess_same, up_to_flip);
  const Vec target = position * total;
  const Mask coalesced = hn::And(active, target < up_to_coalescence * alike * rate);
  const Mask left = hn::And(active, target < up_to_migration * alike * rate);
  const Mask moved = hn::And(active, target < up_to_flip * alike * rate);
  const Mask migrated = hn::AndNot(coalesced, left);

  const Vec guess =
      either(coalesced, determinant, either(left, guess_away, either(moved, guess_other, guess_same)));
  scale_weight(block, lane, active, total / (guess * rate));
  const Vec home_genes_change = hn::Neg(one_if(left));
  const Vec home_ones_change =
      hn::IfThenElseZero(moved, either(is_one, all(-1), hn::IfThenZeroElse(left, all(1))));
  const Vec away_ones_change = one_if(hn::And(migrated, is_one));
  hn::Store(genes[0] + either(second, one_if(migrated), home_genes_change), tag, block.genes[0] + lane);
  hn::Store(genes[1] + either(second, home_genes_change, one_if(migrated)), tag, block.genes[1] + lane);
  hn::Store(ones[0] + either(second, away_ones_change, home_ones_change), tag, block.ones[0] + lane);
  hn::Store(ones[1] + either(second, home_ones_change, away_ones_change), tag, block.ones[1] + lane);
  add_to(block.mutations + lane, one_if(hn::AndNot(left, active)));
  add_to(block.migrations + lane, one_if(migrated));
  return active;
}

HWY_INLINE void move_exponents(Block& block, std::size_t lane) {
  const hn::RebindToUnsigned<Tag> bits_tag;
  const auto bits = hn::BitCast(bits_tag, hn::Load(tag, block.weight + lane));
  const auto fraction = hn::And(bits, hn::Set(bits_tag, (std::uint64_t{1} << 52) - 1));
  hn::Store(hn::Or(hn::BitCast(tag, fraction), all(1)), tag, block.weight + lane);
  // A small whole number, written into the low bits of 2^52, reads as 2^52 plus that number.
  add_to(block.exponent + lane,
         hn::Or(hn::BitCast(tag, hn::ShiftRight<52>(bits)), all(0x1p52)) - all(0x1p52 + 1023));
}

template <int Demes>
void climb_block(const Rates rates, Block& block, int lineages, Random& random, const Cancel& cancel) {
  constexpr std::size_t steps = 4;  // between rescalings
  const Vec stop = all(lineages);
  for (bool any_active = true; any_active;) {
    cancel.check();
    const std::uint32_t* words = random.take(steps * width);
    for (std::size_t step = 0; step < steps; ++step) {
      Mask active = hn::FirstN(tag, 0);
      for (std::size_t lane = 0; lane < width; lane += hn::Lanes(tag)) {
        const Vec uniform = uniforms(words + step * width + lane);
        active = hn::Or(active, Demes == 1 ? step_in_one_deme(rates, block, lane, uniform, stop)
                                           : step_in_two_demes(rates, block, lane, uniform, stop));
      }
      any_active = !hn::AllFalse(tag, active);
    }
    for (std::size_t lane = 0; lane < width; lane += hn::Lanes(tag)) move_exponents(block, lane);
  }
}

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
      std::ranges::fill(block.weight, 1);
      for (std::size_t lane = 0; lane < used; ++lane) {
        for (std::size_t deme = 0; deme < 2; ++deme) {
          block.genes[deme][lane] = counts_[first + lane][deme][0] + counts_[first + lane][deme][1];
          block.ones[deme][lane] = counts_[first + lane][deme][1];
        }
      }
      if (setup_.problem.demes.count() == 1) {
        climb_block<1>(rates_, block, lineages, random, cancel);
      } else {
        climb_block<2>(rates_, block, lineages, random, cancel);
      }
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
  if (std::min(problem.transition(0, 1), problem.transition(1, 0)) < 1e-30) return {};
  return [&setup] { return HWY_DYNAMIC_DISPATCH(make_two_allele_particles)(setup); };
}

}  // namespace timemachine
#endif
