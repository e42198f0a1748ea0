// A step is a pass over the lineages, sixteen at a time: two bit counts give each its class, and the class
// looks up its mass in a table that fits in a few registers.
#include <algorithm>
#include <bit>

#include "sampler/finite/binary_tables.hpp"
#include "sampler/finite/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampler/finite/binary_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace timemachine::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, 16>;
using Words = hn::RebindToUnsigned<Floats>;
using Indices = hn::RebindToSigned<Floats>;
constexpr Floats floats;
constexpr Words words;
constexpr std::size_t lanes = hn::MaxLanes(floats);

HWY_INLINE hn::Vec<Floats> look_up(const float* table, std::size_t size, hn::Vec<Words> index) {
  const auto at = hn::BitCast(Indices(), index);
#if HWY_TARGET <= HWY_AVX3
  if (size <= 3 * lanes) {
    const auto order = hn::IndicesFromVec(floats, hn::And(at, hn::Set(Indices(), lanes - 1)));
    auto found = hn::TableLookupLanes(hn::LoadU(floats, table), order);
    for (std::size_t start = lanes; start < size; start += lanes) {
      const auto later = hn::RebindMask(floats, at > hn::Set(Indices(), start - 1));
      found = hn::IfThenElse(later, hn::TableLookupLanes(hn::LoadU(floats, table + start), order), found);
    }
    return found;
  }
#endif
  (void)size;
  return hn::GatherIndex(floats, table, at);
}

struct Neighbours {
  double distinct = 0;  // the mass of those that differ from the child
  int identical = 0;    // the number of the rest
};

class BinaryParticles final : public SteppedParticles {
 public:
  BinaryParticles(const KernelSetup& setup, const BinaryPaths& paths, const BinaryMasses& masses,
                  const KernelGuesses<BinaryMasses>& guesses)
      : SteppedParticles(setup), paths_(paths), masses_(masses), guesses_(guesses) {
    for (const auto& type : setup.problem.types) {
      std::uint32_t word = 0;
      for (int locus = 0; locus < paths.loci; ++locus) word |= std::uint32_t{type.alleles[locus]} << locus;
      sample_.insert(sample_.end(), type.count, word);
    }
    sample_.resize((sample_.size() + 15) / 16 * 16);
    order_.resize(sample_.size());
    terms_.resize(sample_.size());
    for (const double chance : paths.stationary) log_stationary_.push_back(std::log(chance));
  }

  std::size_t preferred_count() const override { return 64; }

 private:
  std::uint32_t* genes(std::size_t history) { return &genes_[history * sample_.size()]; }

  void restart_states() override {
    genes_.resize(histories.size() * sample_.size());
    for (std::size_t history = 0; history < histories.size(); ++history)
      std::ranges::copy(sample_, genes(history));
  }

  void copy_state(std::size_t from, std::size_t to) override {
    std::copy_n(genes(from), lineages_, genes(to));
  }

  void list_groups(std::size_t history, std::vector<Group>& groups) override {
    const auto sorted = std::span(order_).first(lineages_);
    std::copy_n(genes(history), lineages_, sorted.begin());
    std::ranges::sort(sorted);
    for (const std::uint32_t word : sorted) {
      if (groups.empty() || groups.back().type != word)
        groups.push_back({log_stationary_[std::popcount(word)], word, 0});
      ++groups.back().count;
    }
  }

  // Leaves each lineage's mass in terms_.
  HWY_INLINE Neighbours survey(const std::uint32_t* gene, std::size_t count, std::uint32_t child,
                               const float* table) {
    const auto wanted = hn::Set(words, child);
    const auto row = hn::Set(words, paths_.loci - std::popcount(child));
    const std::size_t classes = paths_.classes;
    float* terms = terms_.data();
    auto sum = hn::Zero(floats);
    int identical = 0;
    for (std::size_t first = 0; first < count; first += lanes) {
      const auto present = hn::FirstN(words, std::min(count - first, lanes));
      const auto source = hn::LoadU(words, gene + first);
      const auto pair = hn::PopulationCount(hn::And(source, wanted)) * row + hn::PopulationCount(source);
      const auto mass = hn::IfThenElseZero(hn::RebindMask(floats, present), look_up(table, classes, pair));
      hn::StoreU(mass, floats, terms + first);
      sum += mass;
      identical += hn::CountTrue(words, hn::And(present, source == wanted));
    }
    return {hn::GetLane(hn::SumOfLanes(floats, sum)), identical};
  }

  // k + mu times the `sd` guess, given `others` of the first `count` genes. Any one more is the child itself.
  HWY_INLINE double scaled_guess(const BinaryMasses& masses, const std::uint32_t* gene, int count, int others,
                                 std::uint32_t child) {
    const int ones = std::popcount(child);
    const Neighbours near = survey(gene, count, child, masses.distinct(others, ones));
    return near.distinct + (near.identical - (count - others)) * (1 + masses.identical(others, ones));
  }

  double log_pac_of(std::size_t history, std::size_t mu_index, Random& random) override {
    const std::uint32_t* gene = genes(history);
    for (int placed = 0; placed < lineages_; ++placed) {
      const std::uint32_t place = random.below(placed + 1);
      order_[placed] = order_[place];
      order_[place] = gene[placed];
    }
    Weight product;
    for (int others = 1; others < lineages_; ++others) {
      const double guess =
          scaled_guess(*guesses_.pac[mu_index], order_.data(), others, others, order_[others]);
      product.multiply(guess / (others + setup_.pac_mu[mu_index]));
    }
    return product.log() + log_stationary_[std::popcount(order_[0])];
  }

  bool step(std::size_t history, Random& random) override {
    std::uint32_t* gene = genes(history);
    const int others = lineages_ - 1;
    const double mu = setup_.mu;
    const double scale = 1 / (others + mu);
    const bool sd = setup_.proposal == Proposal::sd;
    const std::uint32_t chosen = random.below(lineages_);
    const std::uint32_t child = gene[chosen];
    const int ones = std::popcount(child);

    const Neighbours near = survey(gene, lineages_, child, masses_.distinct(others, ones));
    const int twins = near.identical - 1;
    const double from_twins = twins * masses_.identical(others, ones);
    const double from_prior = sd ? 0 : mu * mu * scale * paths_.stationary[ones];
    const double total = twins + from_twins + from_prior + near.distinct;
    const double target = random.uniform() * total - twins;
    if (target < 0) {
      gene[chosen] = gene[others];
      histories[history].weight.multiply(total * scale);
      return true;
    }

    std::uint32_t source = child;
    double mass = masses_.identical(others, ones);
    if (target >= from_twins + from_prior && near.distinct > 0) {
      const std::size_t found =
          pick(lineages_, target - from_twins - from_prior, [&](std::size_t a) { return terms_[a]; });
      source = gene[found];
      mass = terms_[found];
    }
    double guess = 0;
    if (sd) {
      gene[chosen] =
          draw_parent(source, child, draw_mutations(source, child, mass, mu * scale, random), random);
      guess = scaled_guess(masses_, gene, lineages_, others, gene[chosen]);
    } else {
      gene[chosen] = target < from_prior ? draw_parent(child, child, paths_.mixed, random) : source;
      guess = std::count(gene, gene + lineages_, gene[chosen]) - 1 +
              mu * paths_.stationary[std::popcount(gene[chosen])];
    }
    histories[history].weight.multiply(total / guess);
    ++histories[history].mutations;
    return false;
  }

  // How many mutations lie between the source and the child. `mixed` stands for any more.
  int draw_mutations(std::uint32_t source, std::uint32_t child, double mass, double lambda,
                     Random& random) const {
    const int ones = std::popcount(child);
    const float* chance = paths_.chances(
        ones, paths_.class_of(ones, std::popcount(source & child), std::popcount(source & ~child)));
    double target = random.uniform() * mass;
    double share = lambda;
    int mutations = 1;
    for (; mutations < paths_.mixed; ++mutations, share *= lambda) {
      target -= share * chance[mutations - 1];
      if (target < 0) break;
    }
    return mutations;
  }

  std::uint32_t draw_parent(std::uint32_t source, std::uint32_t child, int mutations, Random& random) const {
    const auto& bridge = paths_.bridge[mutations - 1];
    std::uint32_t parent = 0;
    for (int first = 0; first < paths_.loci; first += lanes) {
      const auto bit = hn::Set(words, 1) << hn::Iota(words, first);
      const auto in_child = hn::TestBit(hn::Set(words, child), bit);
      const auto bound =
          hn::IfThenElse(hn::TestBit(hn::Set(words, source), bit),
                         hn::IfThenElse(in_child, hn::Set(words, bridge[3]), hn::Set(words, bridge[2])),
                         hn::IfThenElse(in_child, hn::Set(words, bridge[1]), hn::Set(words, bridge[0])));
      std::uint8_t drawn[8] = {};
      hn::StoreMaskBits(words, hn::ShiftRight<1>(hn::LoadU(words, random.take(lanes))) < bound, drawn);
      parent |= (drawn[0] | drawn[1] << 8) << first;
    }
    return parent & ((1U << paths_.loci) - 1);
  }

  const BinaryPaths& paths_;
  const BinaryMasses& masses_;
  const KernelGuesses<BinaryMasses>& guesses_;
  std::vector<double> log_stationary_;
  std::vector<std::uint32_t> sample_;  // padded to whole vectors
  std::vector<std::uint32_t> genes_;
  std::vector<std::uint32_t> order_;
  std::vector<float> terms_;
};

}  // namespace

std::unique_ptr<Particles> make_binary_particles(const KernelSetup& setup, const BinaryPaths& paths,
                                                 const BinaryMasses& masses,
                                                 const KernelGuesses<BinaryMasses>& guesses) {
  return std::make_unique<BinaryParticles>(setup, paths, masses, guesses);
}

}  // namespace timemachine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace timemachine {

HWY_EXPORT(make_binary_particles);

ParticlesFactory binary_kernel(const KernelSetup& setup) {
  const FiniteProblem& problem = setup.problem;
  if (problem.mutate != Mutate::all_loci || problem.alleles() != 2 || problem.demes.count() != 1) return {};
  // A pass over lineages loses to one over distinct haplotypes in large samples. Parent-independent models
  // have no variance, and there single precision would show.
  if (problem.loci > 24 || problem.genes > 2000 || problem.parent_independent()) return {};
  auto found = binary_paths(problem);
  if (!found) return {};

  const auto paths = std::make_shared<const BinaryPaths>(std::move(*found));
  const auto guesses = make_guesses<BinaryMasses>(
      setup, [&](double mu, int most_others) { return BinaryMasses(*paths, Proposal::sd, mu, most_others); });
  const auto masses =
      guesses->proposal ? guesses->proposal
                        : std::make_shared<BinaryMasses>(*paths, setup.proposal, setup.mu, problem.genes - 1);
  return [&setup, paths, masses, guesses] {
    return HWY_DYNAMIC_DISPATCH(make_binary_particles)(setup, *paths, *masses, *guesses);
  };
}

}  // namespace timemachine
#endif
