// Leads a kernel's histories through the stopping levels: resampling, reweighting and closures.
#include "sampler/finite_sampler.hpp"

#include <algorithm>

#include "base/numerics.hpp"
#include "exact/finite_solver.hpp"
#include "sampler/finite/kernels.hpp"
#include "sampler/resampling.hpp"

namespace timemachine {
namespace {

// Takes out of the matrix the share of mutations that leave any allele as it is, and returns the share that
// is left. With mu scaled by that, the model is the same and has fewer events.
double drop_idle_mutations(FiniteProblem& problem) {
  Matrix& chance = problem.transition;
  std::vector<double> changing(chance.size);
  for (std::size_t from = 0; from < chance.size; ++from) {
    for (std::size_t to = 0; to < chance.size; ++to) changing[from] += from == to ? 0 : chance(from, to);
  }
  const double share = *std::ranges::max_element(changing);
  for (std::size_t from = 0; from < chance.size; ++from) {
    chance(from, from) = share - changing[from];
    for (std::size_t to = 0; to < chance.size; ++to) chance(from, to) /= share;
  }
  return share;
}

GroupClosure dirichlet_multinomial(double theta) {
  return [log_theta = std::log(theta)](std::span<Group> groups) {
    double total = 0;
    int lineages = 0;
    for (const Group& group : groups) {
      total += log_rising(log_theta + group.log_stationary, group.count);
      lineages += group.count;
    }
    return total - log_rising(log_theta, lineages);
  };
}

GroupClosure table_closure(std::shared_ptr<const FiniteTable> table) {
  return [table = std::move(table)](std::span<Group> groups) {
    thread_local std::vector<TypeCount> state;
    state.clear();
    for (const Group& group : groups) state.push_back({group.type, group.count});
    std::ranges::sort(state, {}, &TypeCount::type);
    return table->log_probability(state);
  };
}

// The theta with which the Dirichlet-multinomial is the exact probability, or 0 where there is none.
double closed_form_theta(const FiniteProblem& problem, double mu) {
  if (problem.demes.count() > 1) return 0;
  if (problem.parent_independent()) return mu;
  const bool two_types = problem.loci == 1 && problem.alleles() == 2;
  return two_types ? mu * (problem.transition(0, 1) + problem.transition(1, 0)) : 0;
}

// Roughly geometric, as each doubling of the lineages holds about the same number of mutations.
std::vector<int> resampling_levels(int genes, int lowest) {
  std::vector<int> levels;
  for (int level = genes * 0.78; level > lowest; level *= 0.78) levels.push_back(level);
  return levels;
}

// What the threads share.
struct Route {
  // Either a function of the groups, or an index into KernelSetup::pac_mu.
  struct Close {
    GroupClosure groups;
    std::size_t pac = 0;
  };

  Design design;
  KernelSetup setup;
  double mu_scale = 1;  // from the user's mu to the kernel's
  ParticlesFactory particles;
  std::vector<Close> closures;  // [mu]
  Close at_root{dirichlet_multinomial(1)};
  Close look_ahead;
  std::vector<int> resample_at;  // descending
  bool reweighted = false;

  Close pac(const FiniteProblem& problem, double mu, int lineages) {
    if (const double theta = closed_form_theta(problem, mu); theta > 0) return {dirichlet_multinomial(theta)};
    setup.pac_lineages = std::max(setup.pac_lineages, lineages);
    setup.pac_mu.push_back(mu * mu_scale);
    return {{}, setup.pac_mu.size() - 1};
  }

  Close closure(const FiniteProblem& problem, double mu, const Cancel& cancel) {
    if (design.stops.back() == 1) return at_root;
    if (design.closure == Closure::pim) return {dirichlet_multinomial(mu)};
    if (design.closure == Closure::pac || closed_form_theta(problem, mu) > 0)
      return pac(problem, mu, design.stops.back());
    return {table_closure(std::make_shared<FiniteTable>(problem, mu, design.stops, cancel))};
  }
};

class FiniteSampler final : public Sampler {
 public:
  explicit FiniteSampler(std::shared_ptr<const Route> route)
      : route_(std::move(route)), particles_(route_->particles()) {}

  void draw(const StreamKey& key, std::size_t histories, const Cancel& cancel, Batch& batch) override {
    const Design& design = route_->design;
    batch.reset(design, histories);
    Random random(key);
    const std::size_t together = design.method == Method::smc ? histories : particles_->preferred_count();
    for (std::size_t first = 0; first < histories; first += together) {
      restart(std::min(together, histories - first));
      auto resample_level = route_->resample_at.begin();
      for (std::size_t stop = design.stops.size(); stop-- > 0;) {
        for (; resample_level != route_->resample_at.end() && *resample_level > design.stops[stop];
             ++resample_level) {
          advance(*resample_level, random, cancel);
          resample(random, cancel);
        }
        advance(design.stops[stop], random, cancel);
        close(stop, first, key.with_purpose(1 + stop + first * design.stops.size()), cancel, batch);
      }
    }
  }

 private:
  void restart(std::size_t count) {
    particles_->restart(count);
    values_.assign(count, 0);
    counted_.assign(route_->reweighted ? count : 0, 0);
    log_ratios_.assign(counted_.size() * route_->design.mu.size(), 0);
    common_log_ratio_.assign(route_->design.mu.size(), 0);
  }

  void advance(int lineages, Random& random, const Cancel& cancel) {
    if (!route_->reweighted) return particles_->advance(lineages, random, cancel);
    while (particles_->lineages() > lineages) {
      particles_->advance(particles_->lineages() - 1, random, cancel);
      reweight_level();
    }
  }

  // An event among k + 1 lineages has the chance 1 / (k + mu), times mu if it is a mutation.
  void reweight_level() {
    const std::size_t targets = route_->design.mu.size();
    const double others = particles_->lineages();
    per_mutation_.resize(targets);
    for (std::size_t target = 0; target < targets; ++target) {
      const double mu = route_->design.mu[target] * route_->mu_scale;
      const double per_event = (others + route_->setup.mu) / (others + mu);
      common_log_ratio_[target] += std::log(per_event);
      per_mutation_[target] = std::log(per_event * mu / route_->setup.mu);
    }
    for (std::size_t history = 0; history < counted_.size(); ++history) {
      const std::uint32_t mutations = particles_->histories[history].mutations - counted_[history];
      if (mutations == 0) continue;
      counted_[history] += mutations;
      for (std::size_t target = 0; target < targets; ++target)
        log_ratios_[history * targets + target] += mutations * per_mutation_[target];
    }
  }

  void evaluate(const Route::Close& closure, Random& random, const Cancel& cancel) {
    if (closure.groups) return particles_->log_closure(closure.groups, values_);
    particles_->log_pac(closure.pac, random, cancel, values_);
  }

  // Resample on weight times closure: the bare weight favours histories that put off their mutations.
  void resample(Random& random, const Cancel& cancel) {
    std::vector<History>& histories = particles_->histories;
    if (route_->look_ahead.groups) {
      particles_->log_closure(route_->look_ahead.groups, values_);
    } else {
      particles_->log_look_ahead(route_->look_ahead.pac, random, cancel, values_);
    }
    scores_.resize(histories.size());
    for (std::size_t i = 0; i < histories.size(); ++i) scores_[i] = histories[i].weight.log() + values_[i];
    const double log_mean = resampler_.draw(scores_, random);
    for (std::size_t i = 0; i < histories.size(); ++i) {
      const std::size_t parent = resampler_.parents()[i];
      if (parent != i) particles_->copy(parent, i);
      histories[i].weight = {1, log_mean - values_[parent]};
    }
    if (!route_->reweighted) return;
    resampler_.inherit(counted_);
    resampler_.inherit(log_ratios_, route_->design.mu.size());
  }

  void close(std::size_t stop, std::size_t first, const StreamKey& key, const Cancel& cancel, Batch& batch) {
    const std::vector<History>& histories = particles_->histories;
    const FiniteProblem& problem = route_->setup.problem;
    scores_.resize(histories.size());
    for (std::size_t i = 0; i < histories.size(); ++i) {
      scores_[i] = histories[i].weight.log() + problem.log_orderings;
      batch.events[stop] +=
          problem.genes - particles_->lineages() + histories[i].mutations + histories[i].migrations;
    }
    const std::size_t targets = route_->design.mu.size();
    const bool at_root = particles_->lineages() == 1;
    for (std::size_t target = 0; target < targets; ++target) {
      Random orders(key);  // the same for every mu, so that no cell depends on the others
      if (!at_root || target == 0)
        evaluate(at_root ? route_->at_root : route_->closures[target], orders, cancel);
      const std::span<double> out = batch.cell(target, stop).subspan(first);
      for (std::size_t i = 0; i < histories.size(); ++i) {
        out[i] = scores_[i] + values_[i];
        if (route_->reweighted) out[i] += common_log_ratio_[target] + log_ratios_[i * targets + target];
      }
    }
  }

  std::shared_ptr<const Route> route_;
  std::unique_ptr<Particles> particles_;
  Resampler resampler_;
  std::vector<double> values_;  // [history]: the last closure
  std::vector<double> scores_;
  std::vector<std::uint32_t> counted_;    // [history]: the mutations that log_ratios_ knows of
  std::vector<double> log_ratios_;        // [history][mu]
  std::vector<double> common_log_ratio_;  // [mu]
  std::vector<double> per_mutation_;
};

}  // namespace

SamplerFactory finite_samplers(const FiniteProblem& problem, const Design& design, const Cancel& cancel) {
  const auto route = std::make_shared<Route>();
  route->design = design;
  route->reweighted = design.mu != std::vector{design.driving_mu};
  KernelSetup& setup = route->setup;
  setup.problem = problem;
  // Under parent-independent mutation the two guesses are one, and `pim` needs no tables.
  const bool plain_guess = problem.parent_independent() && problem.demes.count() == 1 &&
                           (problem.alleles() != 2 || problem.loci > 1);
  setup.proposal = plain_guess ? Proposal::pim : design.proposal;
  if (setup.proposal == Proposal::sd && problem.mutate == Mutate::one_locus && problem.alleles() > 1) {
    route->mu_scale = drop_idle_mutations(setup.problem);
  }
  setup.mu = design.driving_mu * route->mu_scale;

  for (const double mu : design.mu) route->closures.push_back(route->closure(problem, mu, cancel));
  if (design.method == Method::smc) {
    route->resample_at = resampling_levels(problem.genes, design.stops.front());
    setup.looks_ahead = true;
    route->look_ahead = route->pac(problem, design.driving_mu, problem.genes);
  }

  route->particles = two_allele_kernel(setup);
  if (!route->particles) route->particles = single_locus_kernel(setup, cancel);
  if (!route->particles) route->particles = binary_kernel(setup);
  if (!route->particles) route->particles = haplotype_kernel(setup, cancel);
  return [route] { return std::make_unique<FiniteSampler>(route); };
}

}  // namespace timemachine
