// Any finite model. A step surveys the distinct haplotypes, and draws a mutation by way of the node and the
// source that the guess copies.
#include <algorithm>
#include <numbers>
#include <optional>

#include "sampler/finite/haplotype_store.hpp"
#include "sampler/finite/kernels.hpp"
#include "sampler/finite/node_weights.hpp"
#include "sampler/finite/pim_step.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampler/finite/haplotype_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sampler/finite/pair_look_ahead_inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace timemachine::HWY_NAMESPACE {
namespace {

HWY_INLINE double power_of_two(int power) {
  return std::bit_cast<double>(std::uint64_t{1023U + std::max(power, -900)} << 52);
}

class HaplotypeParticles final : public SteppedParticles {
 public:
  HaplotypeParticles(const KernelSetup& setup, const KernelGuesses<MixtureGuess>& guesses,
                     const WideGuess* wide)
      : SteppedParticles(setup),
        problem_(setup.problem),
        guesses_(guesses),
        demes_(problem_.demes.count()),
        parents_(problem_.alleles()),
        store_(problem_),
        survey_(problem_, store_),
        pim_step_(setup),
        by_deme_(demes_),
        away_(demes_) {
    for (std::size_t child = 0; child < problem_.alleles(); ++child) {
      for (std::size_t parent = 0; parent < problem_.alleles(); ++parent) {
        if (problem_.transition(parent, child) > 0)
          parents_[child].push_back({parent, problem_.transition(parent, child)});
      }
    }
    if (wide != nullptr) look_ahead_.emplace(*wide, store_, survey_);
    if (guesses.proposal) weights_ = std::make_unique<NodeWeightCache>(problem_, *guesses.proposal);
    for (const auto& guess : guesses.pac) pac_weights_.emplace_back(problem_, *guess);
    for (std::size_t deme = 0; deme < demes_; ++deme) {
      crowding_.push_back(1 / problem_.demes.sizes[deme]);
      moving_.push_back(setup.mu + problem_.demes.migration.row_sum(deme));
    }
  }

  std::size_t preferred_count() const override {
    return std::clamp<std::size_t>(200'000 / (problem_.types.size() * (problem_.listed_loci() + 64)), 1, 64);
  }

 private:
  struct Parent {
    std::size_t allele;
    double chance;
  };

  // The state of one event.
  struct Step {
    std::size_t history;
    std::size_t slot;
    std::size_t home;
    const Epoch& epoch;
    const NodeWeights& weights;
  };

  void restart_states() override { store_.restart(histories.size() + 1); }  // the last is for scratch
  void copy_state(std::size_t from, std::size_t to) override { store_.copy(from, to); }
  void list_groups(std::size_t history, std::vector<Group>& groups) override {
    store_.list_groups(history, groups);
  }

  HWY_INLINE const NodeValues& share(const NodeWeights& weights, std::size_t home, std::size_t deme) const {
    return weights.shares[home * demes_ + deme];
  }

  // The last survey's sum over the sources, as seen from `home`.
  HWY_INLINE Nodes gather(std::span<const Slot> slots, NodeValues HaplotypeSurvey::Source::*part,
                          const NodeWeights& weights, std::size_t home) const {
    Nodes sum(0);
    for (std::size_t a = 0; a < slots.size(); ++a)
      sum = sum + Nodes(survey_.sources[a].*part) * share(weights, home, slots[a].deme);
    return sum;
  }

  double log_pac_of(std::size_t history, std::size_t mu_index, Random& random) override {
    // The last gene of a random order, then the last of the rest, and so on.
    const std::size_t rest = histories.size();
    store_.copy(history, rest);
    Weight product;
    for (int others = lineages_ - 1; others > 0; --others) {
      const auto slots = store_.slots(rest);
      const auto genes = store_.genes_by_deme(rest);
      const std::size_t slot =
          pick(slots.size(), random.below(others + 1), [&](std::size_t a) { return slots[a].count; });
      const std::size_t home = slots[slot].deme;
      store_.take(rest, slot);
      const NodeWeights& weights = pac_weights_[mu_index].at(others, genes);
      product.log_rest +=
          std::numbers::ln2 *
          survey_.run<false>(rest, store_.row(rest, slot), guesses_.pac[mu_index]->epoch(others), weights);
      product.multiply(gather(slots, &HaplotypeSurvey::Source::plain, weights, home).sum() /
                       weights.normaliser(home, genes));
      store_.coalesce(rest, slot);
    }
    return product.log() + store_.log_stationary(store_.row(rest, 0));
  }

  double log_look_ahead_of(std::size_t history, std::size_t mu_index, Random& random) override {
    if (!look_ahead_ || lineages_ > WideGuess::most_lineages)
      return Particles::log_look_ahead_of(history, mu_index, random);
    store_.copy(history, histories.size());
    return (*look_ahead_)(histories.size(), random);
  }

  std::size_t choose_slot(std::size_t history, Random& random) {
    const auto slots = store_.slots(history);
    if (demes_ == 1)
      return pick(slots.size(), random.below(lineages_), [&](std::size_t a) { return slots[a].count; });
    const auto genes = store_.genes_by_deme(history);
    const int deme = draw(demes_, random, [&](std::size_t d) {
      return genes[d] * ((genes[d] - 1) * crowding_[d] + moving_[d]);
    });
    return pick(slots.size(), random.below(genes[deme]),
                [&](std::size_t a) { return slots[a].deme == deme ? slots[a].count : 0; });
  }

  bool step(std::size_t history, Random& random) override {
    if (setup_.proposal == Proposal::pim)
      return pim_step_(store_, history, histories[history], lineages_, random);
    const std::size_t slot = choose_slot(history, random);
    store_.take(history, slot);
    const auto slots = store_.slots(history);
    const auto genes = store_.genes_by_deme(history);
    const std::size_t home = slots[slot].deme;
    const Step at{history, slot, home, guesses_.proposal->epoch(lineages_ - 1),
                  weights_->at(lineages_ - 1, genes)};

    // All three masses are in the survey's units.
    const int scale = survey_.run<true>(history, store_.row(history, slot), at.epoch, at.weights);
    const Nodes by_node = gather(slots, &HaplotypeSurvey::Source::mutated, at.weights, home);
    const double normaliser = at.weights.normaliser(home, genes);
    const double mutated = by_node.sum();
    const double mutation =
        mutated * setup_.mu / (normaliser * (problem_.mutate == Mutate::one_locus ? problem_.loci : 1));
    const double unit = slots[slot].count > 0 ? power_of_two(scale) : 1;
    const double coalescence = slots[slot].count * crowding_[home] / unit;
    const double migration = demes_ > 1 ? guess_in_other_demes(at) : 0;
    const double total = coalescence + migration + mutation;

    History& record = histories[history];
    const double weight = total / (genes[home] * crowding_[home] + moving_[home]);
    const double target = random.uniform() * total - coalescence;
    if (target < 0) {
      record.weight.multiply(weight * unit);
      return true;
    }
    if (target < migration) {
      const std::size_t deme =
          pick(demes_, target, [&](std::size_t d) { return problem_.demes.migration(home, d) * away_[d]; });
      record.weight.multiply(weight / away_[deme]);
      ++record.migrations;
      store_.draft(history, slot);
      store_.put_back(history, slot, deme);
      return false;
    }
    NodeValues node_mass;
    by_node.store(node_mass);
    const std::size_t node =
        pick(node_count, random.uniform() * mutated, [&](std::size_t q) { return node_mass.at[q]; });
    const std::size_t source = pick(slots.size(), random.uniform() * node_mass.at[node], [&](std::size_t a) {
      return survey_.sources[a].mutated.at[node] * share(at.weights, home, slots[a].deme).at[node];
    });
    const double guess = problem_.mutate == Mutate::one_locus
                             ? draft_one_locus(at, source, node, random)
                             : draft_all_loci(at, source, node, scale, random);
    record.weight.multiply(weight * normaliser / guess);
    ++record.mutations;
    store_.put_back(history, slot, home);
    return false;
  }

  // Sets away_ to the child's guess in each deme that it can reach, and returns the mass of migration.
  HWY_INLINE double guess_in_other_demes(const Step& at) {
    const auto slots = store_.slots(at.history);
    std::ranges::fill(by_deme_, NodeValues{});
    for (std::size_t a = 0; a < slots.size(); ++a)
      (Nodes(by_deme_[slots[a].deme]) + survey_.sources[a].plain).store(by_deme_[slots[a].deme]);
    double mass = 0;
    for (std::size_t deme = 0; deme < demes_; ++deme) {
      const double rate = problem_.demes.migration(at.home, deme);
      if (rate == 0) continue;
      Nodes sum(0);
      for (std::size_t from = 0; from < demes_; ++from)
        sum = sum + Nodes(by_deme_[from]) * share(at.weights, deme, from);
      away_[deme] = sum.sum() / at.weights.normaliser(deme, store_.genes_by_deme(at.history));
      mass += rate * away_[deme];
    }
    return mass;
  }

  std::uint8_t draw_parent_allele(const Matrix& chance, std::uint8_t source, std::uint8_t child,
                                  Random& random) const {
    const std::vector<Parent>& parents = parents_[child];
    return parents[draw(parents.size(), random,
                        [&](std::size_t i) { return chance(source, parents[i].allele) * parents[i].chance; })]
        .allele;
  }

  // These two leave the parent in the store's draft, and return its guess before it is normalised.
  HWY_INLINE double draft_one_locus(const Step& at, std::size_t source, std::size_t node, Random& random) {
    const std::size_t alleles = problem_.alleles();
    const std::size_t columns = store_.columns();
    const std::uint8_t* from = store_.row(at.history, source);
    const std::uint8_t* to = store_.row(at.history, at.slot);
    const auto ratio = [&](std::size_t child, std::size_t other) {
      return at.epoch.terms[child * alleles + other].mutated.at[node];
    };
    const double total = survey_.sources[source].mutated.at[node] / survey_.sources[source].plain.at[node];
    std::size_t column =
        pick(columns + (columns < problem_.loci ? alleles : 0), random.uniform() * total, [&](std::size_t l) {
          return l < columns ? ratio(to[l], from[l])
                             : store_.constant_loci()[l - columns] * ratio(l - columns, l - columns);
        });
    if (column >= columns) column = store_.column_for_constant_locus(at.history, column - columns);

    std::uint8_t* parent = store_.draft(at.history, at.slot);
    const LocusTerms* to_child = &at.epoch.terms[parent[column] * alleles];
    parent[column] = draw_parent_allele(at.epoch.chance[node], store_.row(at.history, source)[column],
                                        parent[column], random);
    const LocusTerms* to_parent = &at.epoch.terms[parent[column] * alleles];

    // Only one factor of each source's product changes, so the very numbers of the draw are used again.
    const auto slots = store_.slots(at.history);
    const std::uint8_t* allele = store_.row(at.history, 0) + column;
    Nodes sum(0);
    for (std::size_t a = 0; a < slots.size(); ++a, allele += store_.row_bytes()) {
      const Nodes change = (Nodes(to_parent[*allele].log_chance) - to_child[*allele].log_chance).exp2();
      sum = sum + change * survey_.sources[a].plain * share(at.weights, at.home, slots[a].deme);
    }
    return sum.sum();
  }

  double draft_all_loci(const Step& at, std::size_t source, std::size_t node, int scale, Random& random) {
    const std::uint8_t* from = store_.row(at.history, source);
    std::uint8_t* parent = store_.draft(at.history, at.slot);
    for (std::size_t column = 0; column < store_.columns(); ++column) {
      parent[column] = draw_parent_allele(at.epoch.chance[node], from[column], parent[column], random);
    }
    const auto slots = store_.slots(at.history);
    const int parent_scale = survey_.run<false>(at.history, parent, at.epoch, at.weights);
    histories[at.history].weight.log_rest += std::numbers::ln2 * (scale - parent_scale);
    return gather(slots, &HaplotypeSurvey::Source::plain, at.weights, at.home).sum();
  }

  const FiniteProblem& problem_;
  const KernelGuesses<MixtureGuess>& guesses_;
  std::size_t demes_;
  std::vector<std::vector<Parent>> parents_;  // [child allele]
  std::vector<double> crowding_;              // [deme]: 1 / size
  std::vector<double> moving_;                // [deme]: the rate of mutation and migration
  HaplotypeStore store_;
  HaplotypeSurvey survey_;
  std::optional<PairLookAhead> look_ahead_;
  PimStep pim_step_;
  std::unique_ptr<NodeWeightCache> weights_;
  std::vector<NodeWeightCache> pac_weights_;
  std::vector<NodeValues> by_deme_;
  std::vector<double> away_;
};

}  // namespace

std::unique_ptr<Particles> make_haplotype_particles(const KernelSetup& setup,
                                                    const KernelGuesses<MixtureGuess>& guesses,
                                                    const WideGuess* wide) {
  return std::make_unique<HaplotypeParticles>(setup, guesses, wide);
}

}  // namespace timemachine::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace timemachine {

HWY_EXPORT(make_haplotype_particles);

ParticlesFactory haplotype_kernel(const KernelSetup& setup, const Cancel& cancel) {
  const auto guesses = make_guesses<MixtureGuess>(setup, [&](double mu, int most_others) {
    return MixtureGuess(setup.problem, mu, most_others, cancel);
  });
  const FiniteProblem& problem = setup.problem;
  std::shared_ptr<const WideGuess> wide;
  if (setup.looks_ahead && problem.mutate == Mutate::one_locus && problem.demes.count() == 1 &&
      problem.loci <= HaplotypeStore::short_row) {
    wide = std::make_shared<WideGuess>(problem, setup.mu, std::min(problem.genes, WideGuess::most_lineages),
                                       cancel);
  }
  return [&setup, guesses, wide] {
    return HWY_DYNAMIC_DISPATCH(make_haplotype_particles)(setup, *guesses, wide.get());
  };
}

}  // namespace timemachine
#endif
