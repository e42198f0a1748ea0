// With two alleles the guesses have closed forms, so each vector lane can hold a history that climbs at its
// own pace, with no tables. Highway includes this once for each instruction set.
#if defined(TIMEMACHINE_TWO_ALLELE_STEPS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef TIMEMACHINE_TWO_ALLELE_STEPS_INL
#undef TIMEMACHINE_TWO_ALLELE_STEPS_INL
#else
#define TIMEMACHINE_TWO_ALLELE_STEPS_INL
#endif

#include <hwy/highway.h>

#include <array>

#include "sampler/finite/particles.hpp"

HWY_BEFORE_NAMESPACE();
namespace timemachine::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, 8>;
using Vec = hn::Vec<Tag>;
using Mask = hn::Mask<Tag>;
inline constexpr Tag tag;

// Enough vectors in flight to hide the latency of a step, and few enough to stay in registers.
inline constexpr std::size_t vectors = 4;
inline constexpr std::size_t width = vectors * hn::MaxLanes(tag);

struct alignas(64) Block {
  double genes[2][width];  // [deme][lane]
  double ones[2][width];   // the genes with allele 1
  double weight[width];
  double exponent[width];  // of 2, taken out of the weight
  double mutations[width];
  double migrations[width];
};

// One vector of a block. Its weight is top / bottom, so that few steps divide.
struct Lanes {
  Vec genes[2];
  Vec ones[2];
  Vec top;
  Vec bottom;
  Vec mutations;
  Vec migrations;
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

HWY_INLINE Vec uniforms(const std::uint32_t* words) {
  const auto whole = hn::LoadU(hn::Rebind<std::int32_t, Tag>(), reinterpret_cast<const std::int32_t*>(words));
  return hn::MulAdd(hn::PromoteTo(tag, whole), all(0x1p-32), all(0.5 + 0x1p-33));
}

// One uniform picks the lineage, and what is left of it the event. Masses are scaled by k + theta. With the
// Exact guess, `sd`, they total k + mu times the child's own guess. Without Checked, no lane may have reached
// `stop`.
template <bool Exact, bool Checked>
HWY_INLINE void step_in_one_deme(const Rates& rates, Lanes& lanes, Vec uniform, Vec stop) {
  const Vec genes = lanes.genes[0];
  const Vec ones = lanes.ones[0];
  const Vec others = genes - all(1);
  const Vec position = uniform * genes;
  const Mask is_one = position < ones;
  const Vec alike = either(is_one, ones, genes - ones);
  const Vec twins = alike - all(1);
  const Vec guess_same = twins + entry(is_one, rates.prior);
  const Vec guess_other = genes - alike + other_entry(is_one, rates.prior);
  const Vec guess_total = others + all(rates.theta);

  const Vec up_to_coalescence = twins * guess_total;
  const Vec up_to_flip = hn::MulAdd(entry(is_one, rates.flip), guess_other, up_to_coalescence);
  const Vec rate = others + all(rates.mu);
  const Vec total = Exact ? rate * guess_same : hn::MulAdd(entry(is_one, rates.stay), guess_same, up_to_flip);
  const Vec target = either(is_one, position, position - ones) * total;
  const Mask coalesced = target < up_to_coalescence * alike;
  const Mask moved = target < up_to_flip * alike;
  const Vec guess = either(coalesced, guess_total, either(moved, guess_other, guess_same));

  const auto unless_stopped = [active = genes > stop](Vec next, Vec last)
                                  HWY_ATTR { return Checked ? either(active, next, last) : next; };
  lanes.genes[0] = unless_stopped(either(coalesced, others, genes), genes);
  lanes.ones[0] = unless_stopped(
      either(moved, ones + either(is_one, all(-1), hn::IfThenZeroElse(coalesced, all(1))), ones), ones);
  lanes.top = unless_stopped(lanes.top * (Exact ? guess_same : total), lanes.top);
  lanes.bottom = unless_stopped(lanes.bottom * (Exact ? guess : guess * rate), lanes.bottom);
  lanes.mutations =
      unless_stopped(either(coalesced, lanes.mutations, lanes.mutations + all(1)), lanes.mutations);
}

// The guess of De Iorio & Griffiths is here a pair of linear equations, solved by Cramer's rule. Masses are
// scaled by the determinant. "Home" is the deme of the chosen lineage.
HWY_INLINE void step_in_two_demes(const Rates& rates, Lanes& lanes, Vec uniform, Vec stop) {
  auto& genes = lanes.genes;
  auto& ones = lanes.ones;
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
  lanes.top = either(active, lanes.top * total, lanes.top);
  lanes.bottom = either(active, lanes.bottom * (guess * rate), lanes.bottom);
  const Vec home_genes_change = hn::Neg(one_if(left));
  const Vec home_ones_change =
      hn::IfThenElseZero(moved, either(is_one, all(-1), hn::IfThenZeroElse(left, all(1))));
  const Vec away_ones_change = one_if(hn::And(migrated, is_one));
  genes[0] += either(second, one_if(migrated), home_genes_change);
  genes[1] += either(second, home_genes_change, one_if(migrated));
  ones[0] += either(second, away_ones_change, home_ones_change);
  ones[1] += either(second, home_ones_change, away_ones_change);
  lanes.mutations += one_if(hn::AndNot(left, active));
  lanes.migrations += one_if(migrated);
}

// Leaves top between 1 and 2, and bottom at 1.
HWY_INLINE void rescale(Lanes& lanes, double* exponent) {
  const hn::RebindToUnsigned<Tag> bits_tag;
  const auto bits = hn::BitCast(bits_tag, lanes.top / lanes.bottom);
  lanes.top =
      hn::Or(hn::BitCast(tag, hn::And(bits, hn::Set(bits_tag, (std::uint64_t{1} << 52) - 1))), all(1));
  lanes.bottom = all(1);
  // A small whole number, written into the low bits of 2^52, reads as 2^52 plus that number.
  const Vec power = hn::Or(hn::BitCast(tag, hn::ShiftRight<52>(bits)), all(0x1p52)) - all(0x1p52 + 1023);
  hn::Store(hn::Load(tag, exponent) + power, tag, exponent);
}

template <int Demes, bool Exact, bool Checked>
HWY_INLINE void take_steps(const Rates& rates, std::array<Lanes, vectors>& state, std::size_t steps,
                           const std::uint32_t* words, Vec stop) {
  for (std::size_t step = 0; step < steps; ++step) {
#pragma GCC unroll 4
    for (Lanes& lanes : state) {
      if (Demes == 1) {
        step_in_one_deme<Exact, Checked>(rates, lanes, uniforms(words), stop);
      } else {
        step_in_two_demes(rates, lanes, uniforms(words), stop);
      }
      words += hn::Lanes(tag);
    }
  }
}

// Every lane of the block holds a history with `from` lineages.
template <int Demes, bool Exact>
void climb_block(const Rates& rates, Block& block, int from, int lineages, Random& random,
                 const Cancel& cancel) {
  const Vec stop = all(lineages);
  std::array<Lanes, vectors> state;
  for (std::size_t i = 0, at = 0; i < vectors; ++i, at += hn::Lanes(tag)) {
    state[i] = {{hn::Load(tag, block.genes[0] + at), hn::Load(tag, block.genes[1] + at)},
                {hn::Load(tag, block.ones[0] + at), hn::Load(tag, block.ones[1] + at)},
                all(1),
                all(1),
                all(0),
                all(0)};
  }
  for (bool climbing = true; climbing;) {
    cancel.check();
    // Between rescalings. Exact factors are no smaller than a prior, so more of them fit in a double.
    const int steps = Exact && from - 12 >= lineages ? 12 : 4;
    from = std::max(from - steps, 0);
    const std::uint32_t* words = random.take(steps * width);
    if (Demes == 1 && from >= lineages) {
      take_steps<Demes, Exact, false>(rates, state, steps, words, stop);
    } else {
      take_steps<Demes, Exact, true>(rates, state, steps, words, stop);
    }
    Vec most = stop;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < vectors; ++i) {
      rescale(state[i], block.exponent + i * hn::Lanes(tag));
      most = hn::Max(most, Demes == 1 ? state[i].genes[0] : state[i].genes[0] + state[i].genes[1]);
    }
    climbing = !hn::AllFalse(tag, most > stop);
  }
  for (std::size_t i = 0, at = 0; i < vectors; ++i, at += hn::Lanes(tag)) {
    for (std::size_t deme = 0; deme < Demes; ++deme) {
      hn::Store(state[i].genes[deme], tag, block.genes[deme] + at);
      hn::Store(state[i].ones[deme], tag, block.ones[deme] + at);
    }
    hn::Store(state[i].top, tag, block.weight + at);
    hn::Store(state[i].mutations, tag, block.mutations + at);
    hn::Store(state[i].migrations, tag, block.migrations + at);
  }
}

}  // namespace timemachine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
