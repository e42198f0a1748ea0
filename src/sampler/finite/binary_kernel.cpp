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
    sums_.resize(group * sample_.size());
    for (const double chance : paths.stationary) log_stationary_.push_back(std::log(chance));
  }

  std::size_t preferred_count() const override { return 512; }

 private:
  static constexpr std::size_t group = 32;  // histories that go through the stages together
  template <class T>
  using Column = std::array<T, group>;

  std::uint32_t* genes(std::size_t history) { return &genes_[history * sample_.size()]; }
  float* sums(std::size_t member) { return &sums_[member * sample_.size()]; }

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

  double log_pac_of(std::size_t history, std::size_t mu_index, Random& random) override {
    const std::uint32_t* gene = genes(history);
    for (int placed = 0; placed < lineages_; ++placed) {
      const std::uint32_t place = random.below(placed + 1);
      order_[placed] = order_[place];
      order_[place] = gene[placed];
    }
    const BinaryMasses& masses = *guesses_.pac[mu_index];
    Weight product;
    for (int others = 1; others < lineages_; ++others) {
      const int ones = std::popcount(order_[others]);
      const int twins =
          surveyor_.survey(order_.data(), others, order_[others], masses.distinct(others, ones), sums(0));
      const double distinct =
          hn::GetLane(hn::SumOfLanes(floats, hn::LoadU(floats, sums(0) + last_vector(others))));
      product.multiply((distinct + twins * (1 + masses.identical(others, ones))) /
                       (others + setup_.pac_mu[mu_index]));
    }
    return product.log() + log_stationary_[std::popcount(order_[0])];
  }

  std::size_t step_all(std::span<std::uint32_t> waiting, Random& random) override {
    std::size_t still = 0;
    for (std::size_t first = 0; first < waiting.size(); first += group) {
      size_ = std::min(group, waiting.size() - first);
      choose_children(waiting.subspan(first, size_), random);
      survey_children();
      draw_events(random);
      keep_mutations();
      if (setup_.proposal == Proposal::sd) {
        draw_sd_parents(random);
      } else {
        draw_pim_parents(random);
      }
      for (std::size_t i = 0; i < size_; ++i) {
        History& history = histories[history_[i]];
        history.weight.multiply(factor_[i]);
        ++history.mutations;
        waiting[still++] = history_[i];
      }
    }
    return still;
  }

  // The `pim` guess gives this, times the child's stationary chance, to parents from the stationary law.
  double prior_scale() const {
    return setup_.proposal == Proposal::sd ? 0 : setup_.mu * setup_.mu / (lineages_ - 1 + setup_.mu);
  }

  HWY_INLINE void choose_children(std::span<const std::uint32_t> members, Random& random) {
    const std::uint64_t lineages = lineages_;
    const std::uint32_t* word = random.take(members.size());
    for (std::size_t i = 0; i < members.size(); ++i) {
      history_[i] = members[i];
      chosen_[i] = genes(members[i]) + (word[i] * lineages >> 32);
      child_[i] = *chosen_[i];
    }
  }

  HWY_INLINE void survey_children() {
    const int others = lineages_ - 1;
    const BinarySurveyor& surveyor = surveyor_;
    for (std::size_t i = 0; i < size_; ++i) {
      const int ones = std::popcount(child_[i]);
      twins_[i] = surveyor.survey(genes(history_[i]), others + 1, child_[i], masses_.distinct(others, ones),
                                  sums(i)) -
                  1;
      per_twin_[i] = masses_.identical(others, ones);
    }
  }

  HWY_INLINE hn::Vec<Floats> twins(std::size_t first) const {
    return hn::ConvertTo(floats, hn::LoadU(Indices(), &twins_[first]));
  }
  HWY_INLINE hn::Vec<Floats> mass_of_twins(std::size_t first) const {
    return hn::MulAdd(twins(first), hn::LoadU(floats, &per_twin_[first]), twins(first));
  }
  HWY_INLINE hn::Vec<Floats> mass_of_distinct(std::size_t first) {
    return sums_of_vectors(sums(first) + last_vector(lineages_), sample_.size());
  }

  HWY_INLINE void draw_events(Random& random) {
    const double prior = prior_scale();
    for (std::size_t i = 0; prior > 0 && i < size_; ++i)
      prior_[i] = prior * paths_.stationary[std::popcount(child_[i])];
    for (std::size_t first = 0; first < size_; first += lanes) {
      const auto alike = mass_of_twins(first) + hn::LoadU(floats, &prior_[first]);
      const auto total = alike + mass_of_distinct(first);
      const auto target = uniforms(random.take(lanes)) * total;
      hn::StoreU(total, floats, &total_[first]);
      hn::StoreU(target - alike, floats, &target_[first]);
      hn::StoreU(hn::BitCast(words, hn::VecFromMask(floats, target >= twins(first))), words,
                 &mutates_[first]);
    }
  }

  // Ends the coalescences, and moves the mutations to the front of the group with their sources.
  HWY_INLINE void keep_mutations() {
    const int lineages = lineages_;
    const double scale = 1 / (lineages - 1 + setup_.mu);
    Column<std::uint8_t> coalescing;
    Column<std::uint8_t> mutating;
    std::size_t mutations = 0;
    for (std::size_t i = 0; i < size_; ++i) {
      coalescing[i - mutations] = mutating[mutations] = i;
      mutations += mutates_[i] & 1;
    }
    for (const std::size_t i : std::span(coalescing).first(size_ - mutations)) {
      *chosen_[i] = genes(history_[i])[lineages - 1];
      histories[history_[i]].weight.multiply(total_[i] * scale);
    }
    size_ = mutations;
    for (std::size_t kept = 0; kept < mutations; ++kept) {
      const std::size_t i = mutating[kept];
      const std::uint32_t found = genes(history_[i])[locate(sums(i), lineages, target_[i])];
      const std::uint32_t twin = target_[i] < 0 ? UINT32_MAX : 0;
      source_[kept] = (child_[i] & twin) | (found & ~twin);
      history_[kept] = history_[i];
      chosen_[kept] = chosen_[i];
      child_[kept] = child_[i];
      total_[kept] = total_[i];
      target_[kept] = target_[i];
    }
  }

  HWY_INLINE void draw_sd_parents(Random& random) {
    for (std::size_t first = 0; first < size_; first += lanes)
      hn::StoreU(uniforms(random.take(lanes)), floats, &target_[first]);
    Column<int> steps;
    for (std::size_t i = 0; i < size_; ++i) {
      const int apart = std::popcount(source_[i] ^ child_[i]);
      steps[i] = 1 + count_up_to(masses_.steps(lineages_ - 1, apart, std::popcount(source_[i] & child_[i])),
                                 target_[i]);
    }
    for (std::size_t i = 0; i < size_; ++i)
      *chosen_[i] = child_[i] = surveyor_.draw_parent(source_[i], child_[i], steps[i], random);

    // The parent's guess is a survey with the parent in the child's place.
    survey_children();
    for (std::size_t first = 0; first < size_; first += lanes) {
      hn::StoreU(hn::LoadU(floats, &total_[first]) / (mass_of_twins(first) + mass_of_distinct(first)), floats,
                 &factor_[first]);
    }
  }

  HWY_INLINE void draw_pim_parents(Random& random) {
    const double prior = prior_scale();
    for (std::size_t i = 0; i < size_; ++i) {
      const bool from_prior =
          target_[i] < 0 && -target_[i] <= prior * paths_.stationary[std::popcount(child_[i])];
      const std::uint32_t parent =
          from_prior ? surveyor_.draw_parent(child_[i], child_[i], paths_.mixed, random) : source_[i];
      const std::uint32_t* gene = genes(history_[i]);
      const int present = std::count(gene, gene + lineages_, parent) - (parent == child_[i] ? 1 : 0);
      *chosen_[i] = parent;
      factor_[i] = total_[i] / (present + setup_.mu * paths_.stationary[std::popcount(parent)]);
    }
  }

  const BinaryPaths& paths_;
  const BinaryMasses& masses_;
  const KernelGuesses<BinaryMasses>& guesses_;
  BinarySurveyor surveyor_;
  std::vector<double> log_stationary_;
  std::vector<std::uint32_t> sample_;  // padded to whole vectors
  AlignedVector<std::uint32_t> genes_;
  AlignedVector<std::uint32_t> order_;

  // The group.
  std::size_t size_ = 0;
  alignas(64) Column<std::uint32_t> history_{};
  Column<std::uint32_t*> chosen_{};
  Column<std::uint32_t> child_{};
  Column<std::uint32_t> source_{};
  Column<std::uint32_t> mutates_{};
  Column<std::int32_t> twins_{};
  Column<float> per_twin_{};
  Column<float> prior_{};
  Column<float> total_{};
  Column<float>
      target_{};  // what is left of the event's draw: below 0 where the source is a twin or the prior
  Column<float> factor_{};
  AlignedVector<float> sums_;  // [member]: its survey's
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
  if (problem.loci > 16 || problem.genes > 1000 || problem.parent_independent()) return {};
  auto found = binary_paths(problem);
  if (!found) return {};

  const auto paths = std::make_shared<const BinaryPaths>(std::move(*found));
  const auto guesses = make_guesses<BinaryMasses>(
      setup, [&](double mu, int most_others) { return BinaryMasses(*paths, Proposal::sd, mu, most_others); },
      0);
  const auto masses =
      guesses->proposal ? guesses->proposal
                        : std::make_shared<BinaryMasses>(*paths, setup.proposal, setup.mu, problem.genes - 1);
  return [&setup, paths, masses, guesses] {
    return HWY_DYNAMIC_DISPATCH(make_binary_particles)(setup, *paths, *masses, *guesses);
  };
}

}  // namespace timemachine
#endif
