// The coalescent's density is exp(-sum of min(s, t)), over the pairs of coalescence times with s = t
// included.
#include "sampler/sequence/grafter.hpp"

#include <algorithm>
#include <cmath>

#include "base/numerics.hpp"

namespace timemachine {
namespace {

constexpr std::size_t tries_in_a_move = 6;

}  // namespace

Grafter::Grafter(const Tips& tips, const Substitution& model)
    : pruning_(tips, model), parsimony_(tips), step_chance_(model.rate / (model.rate + 2)) {}

void Grafter::turn_to(TimedTree& tree, double power) {
  tree_ = &tree;
  pruning_.turn_to(tree);
  parsimony_.turn_to(tree);
  if (power == power_) return;
  power_ = power;
  // Flatter than the target, and never 0: parsimony is only a guide.
  for (std::size_t steps = 0; steps < by_extra_steps_.size(); ++steps)
    by_extra_steps_[steps] = std::max(std::pow(step_chance_, 0.75 * power * steps), 1e-4);
}

void Grafter::edge_changed(int node) {
  pruning_.edge_changed(node);
  parsimony_.edge_changed(node);
}

// A lineage meets a given one of n others at time t with a density near (1 + n t / 2)^-2, which is uniform on
// the scale of `survival`.
double Grafter::weigh_edges(int subtree, const std::vector<Parsimony::Edge>& edges) {
  const TimedTree& tree = *tree_;
  crowding_ = tree.genes() / 2.0;
  const int fewest = std::ranges::min(edges, {}, &Parsimony::Edge::steps).steps;
  reaches_.resize(edges.size());
  double mass = 0;
  for (std::size_t i = 0; i < edges.size(); ++i) {
    const int foot = edges[i].foot;
    const Reach& reach = reaches_[i] = {
        foot == tree.root ? 0 : survival(tree.times[tree.parent(foot)]),
        survival(std::max(tree.times[foot], tree.times[subtree])),
        by_extra_steps_[std::min<std::size_t>(edges[i].steps - fewest, by_extra_steps_.size() - 1)], mass};
    mass += (reach.high - reach.low) * reach.density;
  }
  return mass;
}

void Grafter::try_place(int subtree, Place place, const Reach& reach) {
  place.log_gain = pruning_.log_gain(subtree, place.foot, place.time);
  const double log_prior = -place.time - kernels_.capped_sum(tree_->times, place.time);
  const double slope = survival(place.time) * survival(place.time) * crowding_;
  place.log_weight = power_ * place.log_gain + log_prior - std::log(reach.density * slope);
  places_.push_back(place);
}

// Tries a place in each of `tries` equal strata of the proposal, and returns the mass of one. The current
// place comes first, and stands in for the try of its own stratum.
double Grafter::try_places(int subtree, std::optional<Place> current, std::size_t tries, Random& random) {
  const TimedTree& tree = *tree_;
  const std::vector<Parsimony::Edge>& edges = parsimony_.edges_for(subtree);
  const double stratum = weigh_edges(subtree, edges) / tries;
  places_.clear();
  std::size_t taken = tries;
  if (current) {
    const Reach& reach =
        reaches_[std::ranges::find(edges, current->foot, &Parsimony::Edge::foot) - edges.begin()];
    const double mass = reach.mass_before + (survival(current->time) - reach.low) * reach.density;
    taken = std::min<std::size_t>(mass / stratum, tries - 1);
    try_place(subtree, *current, reach);
  }
  for (std::size_t i = 0, edge = 0; i < tries; ++i) {
    if (i == taken) continue;
    const double mass = (i + random.uniform()) * stratum;
    while (edge + 1 < edges.size() && reaches_[edge + 1].mass_before < mass) ++edge;
    const Reach& reach = reaches_[edge];
    const int foot = edges[edge].foot;
    const double time = (1 / (reach.low + (mass - reach.mass_before) / reach.density) - 1) / crowding_;
    const double earliest = std::max(tree.times[foot], tree.times[subtree]);
    const double latest = foot == tree.root ? infinity : tree.times[tree.parent(foot)];
    try_place(subtree, {foot, std::clamp(time, earliest, latest)}, reach);
  }
  return stratum;
}

// Takes one of the tries in proportion to target over proposal, and returns the log of the mean of that
// ratio. With a current place, this is a Gibbs step among the tries.
double Grafter::graft(int subtree, std::optional<Place> current, std::size_t tries, Random& random) {
  TimedTree& tree = *tree_;
  const double stratum = try_places(subtree, current, tries, random);
  const double top = std::ranges::max(places_, {}, &Place::log_weight).log_weight;
  double total = 0;
  for (Place& place : places_) place.weight_so_far = total += std::exp(place.log_weight - top);
  const Place& chosen =
      *std::ranges::lower_bound(places_, total * random.uniform(), {}, &Place::weight_so_far);
  // The strata follow the order of children, so that order must tell nothing of earlier moves.
  tree.attach(subtree, chosen.foot, chosen.time, random.below(2) == 0);
  tree.log_likelihood += chosen.log_gain - (current ? places_.front().log_gain : 0);
  pruning_.edge_changed(chosen.foot);
  edge_changed(subtree);
  return top + std::log(total * stratum);
}

double Grafter::add_gene(std::size_t tries, Random& random) {
  return graft(tree_->new_tip(), std::nullopt, tries, random);
}

void Grafter::regraft(Random& random) {
  TimedTree& tree = *tree_;
  const int subtree = random.below(tree.nodes());
  if (subtree == tree.root) return;
  const Place current{tree.sibling(subtree), tree.times[tree.parent(subtree)]};
  tree.detach(subtree);
  edge_changed(current.foot);
  graft(subtree, current, tries_in_a_move, random);
}

void Grafter::stretch(Random& random) {
  TimedTree& tree = *tree_;
  double exponent = 0;
  for (int node = 1; node < tree.nodes(); node += 2)
    exponent += (tree.times[node] + kernels_.capped_sum(tree.times, tree.times[node])) / 2;
  const double log_factor = (2 * random.uniform() - 1) * 2 / std::sqrt(tree.genes());
  const double factor = std::exp(log_factor);
  old_times_ = tree.times;
  for (double& time : tree.times) time *= factor;
  pruning_.turn_to(tree);
  const double log_likelihood = pruning_.log_likelihood();
  const double log_ratio = power_ * (log_likelihood - tree.log_likelihood) - exponent * (factor - 1) +
                           (tree.genes() - 1) * log_factor;
  if (std::log(random.uniform()) < log_ratio) {
    tree.log_likelihood = log_likelihood;
    return;
  }
  tree.times = old_times_;
  pruning_.turn_to(tree);
}

}  // namespace timemachine
