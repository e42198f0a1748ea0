#include "sampler/tree_sampler.hpp"

#include <algorithm>
#include <cmath>

#include "exact/tree_solver.hpp"
#include "sampler/resampling.hpp"
#include "sampler/tree/guide_fit.hpp"
#include "sampler/tree/look_ahead.hpp"

namespace timemachine {
namespace {

constexpr double resample_below = 0.7;  // effective share of the histories

// All that the threads share.
struct Plan {
  Plan(const Sample& sample, const Design& asked, const Cancel& cancel)
      : design(asked),
        skeleton(gene_tree(sample)),
        levels(stop_levels(skeleton.tree, design.stops)),
        closures(tree_closures(skeleton.tree, design.closure, levels, design.mu, cancel)),
        driving_mu(design.driving_mu > 0 ? design.driving_mu
                                         : watterson_estimate(skeleton.tree.sites(), skeleton.tree.genes)),
        guide(skeleton, design.proposal) {
    for (const double mu : design.mu) offsets.push_back(log_likelihood_offset(skeleton.tree, mu));
    if (levels.front() == skeleton.tree.sites()) return;
    if (design.proposal == Proposal::guided) guide = fit_guide(skeleton, driving_mu, cancel);
    if (design.method == Method::smc) {
      look_aheads = fit_look_aheads(skeleton, guide, driving_mu, levels.front(), cancel);
    }
  }

  Design design;
  Skeleton skeleton;
  std::vector<int> levels;                             // [stop]
  std::vector<std::unique_ptr<TreeClosure>> closures;  // [stop]
  std::vector<double> offsets;                         // [mu]
  double driving_mu;
  Guide guide;
  std::vector<LookAhead> look_aheads;
};

class TreeSampler : public Sampler {
 public:
  explicit TreeSampler(std::shared_ptr<const Plan> plan)
      : plan_(std::move(plan)),
        tree_(plan_->skeleton.tree),
        walker_(plan_->skeleton, plan_->guide),
        log_divisors_(plan_->design.mu.size()),
        log_closures_(plan_->design.mu.size()) {}

  // The histories go from one look-ahead to the next together. Without any, each runs to its end in turn.
  void draw(const StreamKey& key, std::size_t histories, const Cancel& cancel, Batch& batch) override {
    batch.reset(plan_->design, histories);
    if (histories == 0) return;
    Random random(key);
    const std::vector<LookAhead>& look_aheads = plan_->look_aheads;
    make_room(histories);
    int stops_left = static_cast<int>(plan_->levels.size());
    for (std::size_t stage = 0; stage <= look_aheads.size(); ++stage) {
      const LookAhead* const ahead = stage < look_aheads.size() ? &look_aheads[stage] : nullptr;
      const auto first_stop = std::ranges::lower_bound(plan_->levels, ahead != nullptr ? ahead->level : 0);
      const int stops_after = static_cast<int>(first_stop - plan_->levels.begin());
      for (std::size_t history = 0; history < histories; ++history) {
        cancel.check();
        stage == 0 ? walker_.start() : walker_.resume(saved_state(history), saved_progress_[history]);
        for (int stop = stops_left - 1; stop >= stops_after; --stop) {
          walker_.descend(plan_->levels[stop], random, lineages_at_mutation(history));
          record(history, stop, batch);
        }
        if (ahead != nullptr) pause(history, *ahead, random);
      }
      stops_left = stops_after;
      if (ahead != nullptr && effective_share(log_scores_) < resample_below) resample(random);
    }
  }

 private:
  void make_room(std::size_t histories) {
    const std::size_t saved = plan_->look_aheads.empty() ? 0 : histories;
    saved_states_.resize(saved * plan_->skeleton.vertices());
    saved_progress_.resize(saved);
    log_scores_.resize(saved);
    lineages_at_mutation_.resize(std::max<std::size_t>(saved, 1) * tree_.sites());
    log_corrections_.assign(histories, 0);
  }

  std::span<Vertex> saved_state(std::size_t history) {
    return std::span(saved_states_).subspan(history * plan_->skeleton.vertices(), plan_->skeleton.vertices());
  }

  std::span<int> lineages_at_mutation(std::size_t history) {
    const std::size_t row = plan_->look_aheads.empty() ? 0 : history;
    return std::span(lineages_at_mutation_).subspan(row * tree_.sites(), tree_.sites());
  }

  // Without sites every order of the remaining coalescences gives the same weight, so they are only counted.
  void record(std::size_t history, int stop, Batch& batch) {
    const Progress& progress = walker_.progress();
    const int mutations = tree_.sites() - progress.sites;
    batch.events[stop] += mutations + tree_.genes - (progress.sites == 0 ? 1 : progress.lineages);
    log_mutation_divisors(lineages_at_mutation(history).first(mutations), plan_->design.mu, log_divisors_);
    if (const auto& closure = plan_->closures[stop]) {
      plan_->skeleton.describe(walker_.state(), scratch_, stopped_);
      closure->evaluate(stopped_, scratch_, log_closures_);
    } else {
      std::ranges::fill(log_closures_, 0);
    }
    const double log_weight = progress.log_weight + log_corrections_[history];
    for (std::size_t mu = 0; mu < log_divisors_.size(); ++mu) {
      batch.cell(mu, stop)[history] = log_weight + plan_->offsets[mu] - log_divisors_[mu] + log_closures_[mu];
    }
  }

  void pause(std::size_t history, const LookAhead& ahead, Random& random) {
    walker_.descend(ahead.level, random, lineages_at_mutation(history));
    const Progress& progress = saved_progress_[history] = walker_.progress();
    std::ranges::copy(walker_.state(), saved_state(history).begin());
    const double log_weight = log_weight_at(plan_->driving_mu, progress, lineages_at_mutation(history));
    log_scores_[history] =
        log_corrections_[history] + ahead.forecast(walker_.state(), progress.lineages, log_weight, features_);
  }

  // Dividing each survivor by its relative score keeps the mean weight unbiased, whatever the forecast.
  void resample(Random& random) {
    const double log_mean = resampler_.draw(log_scores_, random);
    for (std::size_t i = 0; i < log_scores_.size(); ++i) log_corrections_[i] += log_mean - log_scores_[i];
    resampler_.inherit(log_corrections_);
    resampler_.inherit(saved_progress_);
    resampler_.inherit(saved_states_, plan_->skeleton.vertices());
    resampler_.inherit(lineages_at_mutation_, tree_.sites());
  }

  std::shared_ptr<const Plan> plan_;
  const GeneTree& tree_;
  Walker<> walker_;
  Resampler resampler_;

  // A row for each history.
  std::vector<Vertex> saved_states_;
  std::vector<Progress> saved_progress_;
  std::vector<int> lineages_at_mutation_;
  std::vector<double> log_corrections_;  // for the resampling so far
  std::vector<double> log_scores_;

  std::vector<double> log_divisors_;  // [mu]
  std::vector<double> log_closures_;  // [mu]
  std::vector<double> features_;
  std::vector<int> scratch_;
  StoppedTree stopped_;
};

}  // namespace

SamplerFactory tree_samplers(const Sample& sample, const Design& design, const Cancel& cancel) {
  check_tree_solvable(sample, design.closure, design.stops, true, design.mu.size());
  const auto plan = std::make_shared<const Plan>(sample, design, cancel);
  return [plan] { return std::make_unique<TreeSampler>(plan); };
}

}  // namespace timemachine
