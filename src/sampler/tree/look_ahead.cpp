#include "sampler/tree/look_ahead.hpp"

#include <Eigen/Cholesky>
#include <numeric>

namespace timemachine {
namespace {

constexpr int most_levels = 10;
constexpr int most_vertices = 80;  // with slopes of their own; further ones share them
constexpr int per_vertex = 4;
constexpr int shared_features = 4 + 2 * size_classes;
constexpr int pilots_per_feature = 12;
constexpr int trial_pilots = 200;
constexpr double even_enough = 1.5;  // variance of the log-weights

int feature_count(std::size_t vertices) {
  return shared_features + per_vertex * std::min(static_cast<int>(vertices), most_vertices);
}

void list_features(std::span<const Vertex> state, int lineages, double log_weight,
                   std::span<double> features) {
  std::ranges::fill(features, 0);
  const double log_lineages = std::log(lineages);
  features[0] = log_weight;
  features[1] = log_lineages;
  features[2] = log_lineages * log_lineages;
  features[3] = 10.0 / lineages;
  for (std::size_t i = 0; i < state.size(); ++i) {
    const Vertex& vertex = state[i];
    if (vertex.count == GeneTree::gone) continue;
    ++features[4 + size_class(vertex.count)];
    ++features[4 + size_classes + size_class(vertex.sites_above)];
    const auto own = features.subspan(shared_features + per_vertex * (i % most_vertices));
    own[0] += 1;
    own[1] += vertex.sites_above;
    own[2] += std::log(static_cast<float>(vertex.count + 1));
    own[3] += vertex.sites_above * log_lineages;
  }
}

struct PilotRuns {
  std::vector<Eigen::MatrixXd> features;  // for each level, a column for each pilot
  Eigen::VectorXd log_weights;
};

PilotRuns run_pilots(const Skeleton& skeleton, const Guide& guide, double mu, const std::vector<int>& levels,
                     int pilots, const Cancel& cancel) {
  const int features = feature_count(skeleton.vertices());
  PilotRuns runs{std::vector(levels.size(), Eigen::MatrixXd(features, pilots)), Eigen::VectorXd(pilots)};
  Random random({.subject = hash_with(0, "look-ahead")});
  Walker walker(skeleton, guide);
  std::vector<int> lineages(skeleton.tree.sites());
  for (int pilot = 0; pilot < pilots; ++pilot) {
    cancel.check();
    walker.start();
    for (std::size_t i = 0; i < levels.size(); ++i) {
      walker.descend(levels[i], random, lineages);
      list_features(walker.state(), walker.progress().lineages,
                    log_weight_at(mu, walker.progress(), lineages),
                    std::span(&runs.features[i](0, pilot), features));
    }
    walker.descend(0, random, lineages);
    runs.log_weights[pilot] = log_weight_at(mu, walker.progress(), lineages);
  }
  runs.log_weights.array() -= runs.log_weights.mean();
  return runs;
}

// The ridge only settles features that are constant or repeat others.
std::vector<double> regress(Eigen::MatrixXd& features, const Eigen::VectorXd& centred_outcomes) {
  const Eigen::VectorXd means = features.rowwise().mean();
  features.colwise() -= means;
  Eigen::MatrixXd moments = Eigen::MatrixXd::Identity(features.rows(), features.rows());
  moments.selfadjointView<Eigen::Lower>().rankUpdate(features);
  const Eigen::VectorXd slopes = moments.llt().solve(features * centred_outcomes);
  return {slopes.data(), slopes.data() + slopes.size()};
}

}  // namespace

double LookAhead::forecast(std::span<const Vertex> state, int lineages, double log_weight,
                           std::vector<double>& scratch) const {
  scratch.resize(slopes.size());
  list_features(state, lineages, log_weight, scratch);
  return std::inner_product(slopes.begin(), slopes.end(), scratch.begin(), 0.0);
}

std::vector<LookAhead> fit_look_aheads(const Skeleton& skeleton, const Guide& guide, double mu,
                                       int lowest_level, const Cancel& cancel) {
  const int sites = skeleton.tree.sites();
  const int spacing = std::max(2, sites / (most_levels + 1) + 1);
  std::vector<int> levels;
  for (int level = sites - spacing; level > lowest_level; level -= spacing) levels.push_back(level);
  if (levels.empty()) return {};
  const PilotRuns trial = run_pilots(skeleton, guide, mu, {}, trial_pilots, cancel);
  if (trial.log_weights.squaredNorm() < even_enough * trial_pilots) return {};

  const int pilots = pilots_per_feature * feature_count(skeleton.vertices());
  PilotRuns runs = run_pilots(skeleton, guide, mu, levels, pilots, cancel);
  std::vector<LookAhead> look_aheads;
  for (std::size_t i = 0; i < levels.size(); ++i) {
    cancel.check();
    look_aheads.push_back({levels[i], regress(runs.features[i], runs.log_weights)});
  }
  return look_aheads;
}

}  // namespace timemachine
