#include "sampler/sequence/pruning.hpp"

#include <algorithm>
#include <utility>

namespace timemachine {

Pruning::Pruning(const Tips& tips, const Substitution& model)
    : tips_(tips),
      model_(model),
      partials_(2 * tips.order.size() * kinds * tips.counts.size()),
      known_(2 * tips.order.size()) {}

void Pruning::turn_to(const TimedTree& tree) {
  tree_ = &tree;
  ++version_;
  std::ranges::fill(known_, Known{});
}

void Pruning::edge_changed(int node) {
  ++version_;
  known_[node].inside_at_parent = false;
  while ((node = tree_->parent(node)) != TimedTree::none) known_[node] = {};
}

const Partial* Pruning::find_inside(int node) {
  if (TimedTree::is_tip(node)) return tips_.partials[tips_.order[node / 2]].data();
  if (!std::exchange(known_[node].inside, true)) {
    const auto [left, right] = tree_->links[node].children;
    kernels_.multiply(tips_.counts, find_inside_at_parent(left), find_inside_at_parent(right),
                      place(node, inside));
  }
  return place(node, inside);
}

const Partial* Pruning::find_inside_at_parent(int node) {
  if (!std::exchange(known_[node].inside_at_parent, true))
    kernels_.carry_up(tips_.counts, model_, length(node), find_inside(node), place(node, inside_at_parent));
  return place(node, inside_at_parent);
}

const Partial* Pruning::find_outside_at_parent(int node) {
  if (node == tree_->root) return tips_.stationary.data();
  if (std::exchange(known_[node].outside_at_parent, version_) != version_) {
    kernels_.multiply(tips_.counts, find_outside(tree_->parent(node)),
                      find_inside_at_parent(tree_->sibling(node)), place(node, outside_at_parent));
  }
  return place(node, outside_at_parent);
}

const Partial* Pruning::find_outside(int node) {
  if (node == tree_->root) return tips_.stationary.data();
  if (std::exchange(known_[node].outside, version_) != version_)
    kernels_.carry_down(tips_.counts, model_, length(node), find_outside_at_parent(node),
                        place(node, outside));
  return place(node, outside);
}

double Pruning::log_scale(int node) {
  if (TimedTree::is_tip(node)) return 0;
  const auto [left, right] = tree_->links[node].children;
  const double below = log_scale(left) + log_scale(right);
  known_[node].inside = true;
  return below + kernels_.multiply_with_log(tips_.counts, find_inside_at_parent(left),
                                            find_inside_at_parent(right), place(node, inside));
}

double Pruning::log_likelihood() {
  const int root = tree_->root;
  const double below = log_scale(root);
  return below + kernels_.multiply_with_log(tips_.counts, tips_.stationary.data(), find_inside(root),
                                            place(root, outside));
}

double Pruning::log_gain(int subtree, int foot, double time) {
  const std::vector<double>& times = tree_->times;
  const double to_above = foot == tree_->root ? 0 : times[tree_->parent(foot)] - time;
  return kernels_.log_gain(tips_.counts, model_,
                           {find_outside_at_parent(foot), find_inside(foot), find_inside(subtree), to_above,
                            time - times[foot], time - times[subtree]});
}

}  // namespace timemachine
