// A step is a pass over the lineages, a vector at a time. One step is a long chain of dependent operations
// with a coin toss in the middle, so each stage is done for many histories in turn, without branches.
#include <algorithm>
#include <array>
#include <bit>

#include "sampler/finite/binary_tables.hpp"
#include "sampler/finite/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampler/finite/binary_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sampler/finite/binary_survey_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace timemachine::HWY_NAMESPACE {
namespace {

class BinaryParticles final : public LevelParticles {
 public:
  BinaryParticles(const KernelSetup& setup, const BinaryPaths& paths, const BinaryMasses& masses,
                  const KernelGuesses<BinaryMasses>& guesses)
      : LevelParticles(setup), paths_(paths), masses_(masses), guesses_(guesses), surveyor_(paths) {
    for (const auto& type : setup.problem.types) {
      std::uint32_t bits = 0;
      for (int locus = 0; locus < paths.loci; ++locus) bits |= std::uint32_t{type.alleles[locus]} << locus;
      sample_.insert(sample_.end(), type.count, spread_bits(bits));
    }
    sample_.resize((sample_.size() + 15) / 16 * 16);
    order_.resize(sample_.size());
    sums_.resize((group + 1) * sample_.size());
    for (const double chance : paths.stationary) log_stationary_.push_back(std::log(chance));
  }

  std::size_t preferred_count() const override { return 250; }

 private:
  static constexpr std::size_t group = 32;  // histories that go through the stages together

  struct Mutation {
    std::uint32_t history;
    std::uint32_t* gene;  // the child's, and in the end the parent's
    std::uint32_t source;
    int steps;     // mutations from the source to the child
    float target;  // what is left of the draw: below 0 for a source identical to the child
    double total;
  };

  std::uint32_t* genes(std::size_t history) { return &genes_[history * sample_.size()]; }
  float* sums(std::size_t mutation) { return &sums_[mutation * sample_.size()]; }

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
      const std::uint32_t type = gather_bits(word);
      if (groups.empty() || groups.back().type != type)
        groups.push_back({log_stationary_[std::popcount(word)], type, 0});
      ++groups.back().count;
    }
  }

  // k + mu times the `sd` guess, given `others` of the first `count` genes. Any one more is the child itself.
  HWY_INLINE double scaled_guess(const BinaryMasses& masses, const std::uint32_t* gene, int count, int others,
                                 std::uint32_t child) {
    const int ones = std::popcount(child);
    const Neighbours near =
        surveyor_.survey<false>(gene, count, child, masses.distinct(others, ones), nullptr);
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

  std::size_t step_all(std::span<std::uint32_t> waiting, Random& random) override {
    std::size_t still = 0;
    for (std::size_t next = 0; next < waiting.size();) {
      std::size_t found = 0;
      while (next < waiting.size() && found < group / 2) {
        const auto some = waiting.subspan(next, std::min(group / 2, waiting.size() - next));
        found = coalesce_or_list(some, found, random);
        next += some.size();
      }
      const auto mutations = std::span(mutations_).first(found);
      find_sources(mutations);
      if (setup_.proposal == Proposal::sd) {
        draw_steps(mutations, random);
        draw_sd_parents(mutations, random);
      } else {
        draw_pim_parents(mutations, random);
      }
      for (const Mutation& mutation : mutations) {
        ++histories[mutation.history].mutations;
        waiting[still++] = mutation.history;
      }
    }
    return still;
  }

  // The `pim` guess gives this mass to parents drawn from the stationary law.
  double prior_scale() const {
    return setup_.proposal == Proposal::sd ? 0 : setup_.mu * setup_.mu / (lineages_ - 1 + setup_.mu);
  }

  // Adds to the `found` mutations that are listed, and returns their new number.
  HWY_INLINE std::size_t coalesce_or_list(std::span<const std::uint32_t> some, std::size_t found,
                                          Random& random) {
    const int others = lineages_ - 1;
    const double scale = 1 / (others + setup_.mu);
    const double prior = prior_scale();
    const std::uint32_t* word = random.take(2 * some.size());
    for (const std::uint32_t history : some) {
      std::uint32_t* gene = genes(history);
      std::uint32_t* chosen = gene + (std::uint64_t{*word++} * (others + 1) >> 32);
      const std::uint32_t child = *chosen;
      const int ones = std::popcount(child);
      const Neighbours near =
          surveyor_.survey<true>(gene, others + 1, child, masses_.distinct(others, ones), sums(found));
      const double twins = near.identical - 1;
      const double alike = twins + twins * masses_.identical(others, ones) + prior * paths_.stationary[ones];
      const double total = alike + near.distinct;
      const double target = uniform_of(*word++) * total;
      const std::size_t mutates = target >= twins ? 1 : 0;

      // Looked up by `mutates`, which a compiler would otherwise turn into a branch.
      const std::array<std::uint32_t, 2> in_place = {gene[others], child};
      const std::array<double, 2> factor = {total * scale, 1};
      *chosen = in_place[mutates];
      histories[history].weight.multiply(factor[mutates]);
      mutations_[found] = {history, chosen, child, 0, static_cast<float>(target - alike), total};
      found += mutates;
    }
    return found;
  }

  HWY_INLINE void find_sources(std::span<Mutation> mutations) {
    for (std::size_t i = 0; i < mutations.size(); ++i) {
      Mutation& mutation = mutations[i];
      const std::array<std::uint32_t, 2> source = {
          genes(mutation.history)[locate(sums(i), lineages_, mutation.target)], mutation.source};
      mutation.source = source[mutation.target < 0 ? 1 : 0];
    }
  }

  HWY_INLINE void draw_steps(std::span<Mutation> mutations, Random& random) {
    const int others = lineages_ - 1;
    const std::uint32_t* word = random.take(mutations.size());
    for (Mutation& mutation : mutations) {
      const std::uint32_t child = *mutation.gene;
      const int ones = std::popcount(child);
      const std::uint32_t pair = paths_.class_of(ones, std::popcount(mutation.source & child),
                                                 std::popcount(mutation.source & ~child));
      const std::array<double, 2> mass = {masses_.distinct(others, ones)[pair],
                                          masses_.identical(others, ones)};
      const float target = uniform_of(*word++) * mass[mutation.source == child ? 1 : 0];
      mutation.steps =
          1 + products_below(masses_.shares(others), paths_.chances(ones, pair), paths_.mixed, target);
    }
  }

  HWY_INLINE void draw_sd_parents(std::span<Mutation> mutations, Random& random) {
    for (const Mutation& mutation : mutations) {
      *mutation.gene = surveyor_.draw_parent(mutation.source, *mutation.gene,
                                             std::min(mutation.steps, paths_.mixed), random);
    }
    for (const Mutation& mutation : mutations) {
      const double guess =
          scaled_guess(masses_, genes(mutation.history), lineages_, lineages_ - 1, *mutation.gene);
      histories[mutation.history].weight.multiply(mutation.total / guess);
    }
  }

  HWY_INLINE void draw_pim_parents(std::span<Mutation> mutations, Random& random) {
    const double prior = prior_scale();
    for (const Mutation& mutation : mutations) {
      const std::uint32_t child = *mutation.gene;
      const bool from_prior =
          mutation.target < 0 && -mutation.target <= prior * paths_.stationary[std::popcount(child)];
      const std::uint32_t parent =
          from_prior ? surveyor_.draw_parent(child, child, paths_.mixed, random) : mutation.source;
      const std::uint32_t* gene = genes(mutation.history);
      const int present = std::count(gene, gene + lineages_, parent) - (parent == child ? 1 : 0);
      *mutation.gene = parent;
      histories[mutation.history].weight.multiply(
          mutation.total / (present + setup_.mu * paths_.stationary[std::popcount(parent)]));
    }
  }

  const BinaryPaths& paths_;
  const BinaryMasses& masses_;
  const KernelGuesses<BinaryMasses>& guesses_;
  BinarySurveyor surveyor_;
  std::vector<double> log_stationary_;
  std::vector<std::uint32_t> sample_;  // padded to whole vectors
  std::vector<std::uint32_t> genes_;
  std::vector<std::uint32_t> order_;
  std::array<Mutation, group + 1> mutations_{};
  std::vector<float> sums_;  // [mutation]: its survey's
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
  if (problem.loci > 16 || problem.genes > 2000 || problem.parent_independent()) return {};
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
