// A sequential Monte Carlo sampler (Del Moral, Doucet & Jasra 2006) over genealogies with times.
#include "sampler/sequence_sampler.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "sampler/resampling.hpp"
#include "sampler/sequence/grafter.hpp"
#include "sampler/sequence/stages.hpp"

namespace timemachine {
namespace {

// A thread's partial likelihoods take 256 bytes for each gene and site, and each move looks at every edge.
constexpr std::int64_t most_genes = 5000;
constexpr std::int64_t most_genes_times_sites = 500'000;

// What the threads share.
struct Route {
  FiniteProblem problem;
  Design design;
  Tips tips;
  std::vector<Stage> stages;
};

class SequenceSampler final : public Sampler {
 public:
  explicit SequenceSampler(std::shared_ptr<const Route> route)
      : route_(std::move(route)),
        model_(route_->problem, route_->design.driving_mu),
        grafter_(route_->tips, model_) {}

  void draw(const StreamKey& key, std::size_t histories, const Cancel& cancel, Batch& batch) override {
    Random random(key);
    trees_.assign(histories, first_gene());
    log_weights_.assign(histories, 0);

    double power = 0;
    for (const Stage& stage : route_->stages) {
      if (route_->design.method == Method::smc && effective_share(log_weights_) < 0.7) resample(random);
      for (std::size_t i = 0; i < histories; ++i) {
        cancel.check();
        log_weights_[i] += advance(trees_[i], power, stage, random);
      }
      power = stage.power;
    }
    report(cancel, batch);
  }

 private:
  TimedTree first_gene() const {
    TimedTree tree;
    Pruning pruning(route_->tips, model_);
    pruning.turn_to(tree);
    tree.log_likelihood = pruning.log_likelihood();
    return tree;
  }

  // Returns the log of the weight gained.
  double advance(TimedTree& tree, double power, const Stage& stage, Random& random) {
    grafter_.turn_to(tree, power);
    if (stage.moves > 0) grafter_.stretch(random);
    for (int move = 0; move < stage.moves; ++move) grafter_.regraft(random);
    double log_weight = 0;
    while (tree.genes() < stage.genes) log_weight += grafter_.add_gene(stage.tries, random);
    return log_weight + (stage.power - power) * tree.log_likelihood;
  }

  void resample(Random& random) {
    std::ranges::fill(log_weights_, resampler_.draw(log_weights_, random));
    resampler_.inherit(trees_);
  }

  // A genealogy serves another mu through the ratio of its likelihoods.
  void report(const Cancel& cancel, Batch& batch) const {
    const Design& design = route_->design;
    batch.reset(design, trees_.size());
    batch.events[0] = trees_.size() * (route_->problem.genes - 1.0);
    for (std::size_t target = 0; target < design.mu.size(); ++target) {
      Pruning pruning(route_->tips, Substitution(route_->problem, design.mu[target]));
      for (std::size_t i = 0; i < trees_.size(); ++i) {
        cancel.check();
        pruning.turn_to(trees_[i]);
        batch.cell(target, 0)[i] = log_weights_[i] + route_->problem.log_orderings +
                                   pruning.log_likelihood() - trees_[i].log_likelihood;
      }
    }
  }

  std::shared_ptr<const Route> route_;
  Substitution model_;
  Grafter grafter_;
  Resampler resampler_;
  std::vector<TimedTree> trees_;
  std::vector<double> log_weights_;
};

}  // namespace

std::optional<std::string> sequence_obstacle(const Sample& sample, const Model& model,
                                             const std::vector<int>& stops) {
  if (stops.back() > 1) return "draws whole genealogies of finite alleles, so it cannot go with --stop";
  if (model.demes.count() > 1) return "knows nothing of demes, so it cannot go with --migration";
  if (model.mutate == Mutate::all_loci && sample.loci() > 1)
    return "needs loci that mutate one at a time, so it cannot go with --mutate all-loci";
  if (model.transition.size > bases)
    return fmt::format("takes at most {} alleles, and {} has {}", bases, model.label, model.transition.size);
  const std::int64_t genes = sample.genes();
  if (genes > most_genes)
    return fmt::format("takes at most {} genes, and the sample has {}", most_genes, genes);
  const std::int64_t sites = sample.segregating_sites();
  if (genes * sites > most_genes_times_sites) {
    return fmt::format("takes at most {} for genes x segregating sites, and the sample has {} x {}",
                       most_genes_times_sites, genes, sites);
  }
  return std::nullopt;
}

// A stage's stretch and first move cost about as much as one more move for each 15 genes.
double sequence_seconds(int genes, int haplotypes, double segregating_sites) {
  const double patterns = 8 + std::min(segregating_sites, 3.0 * haplotypes);
  double seconds = 0;
  int before = 1;
  for (const Stage& stage : plan_stages(haplotypes, genes)) {
    const int added = stage.genes - std::exchange(before, stage.genes);
    const double grafts = stage.moves + added * stage.tries / 12.0 + stage.genes / 15.0;
    seconds += grafts * (5e-8 * patterns + 1e-8 * stage.genes * (1 + segregating_sites / 64));
  }
  return seconds;
}

SamplerFactory sequence_samplers(const FiniteProblem& problem, const Design& design) {
  const auto route = std::make_shared<const Route>(
      Route{problem, design, Tips(problem), plan_stages(problem.types.size(), problem.genes)});
  return [route] { return std::make_unique<SequenceSampler>(route); };
}

}  // namespace timemachine
