#include "sampler/sequence/parsimony.hpp"

#include <algorithm>
#include <bit>

namespace timemachine {
namespace {

inline std::uint64_t disjoint(const AlleleSets& a, const AlleleSets& b) {
  return ~((a[0] & b[0]) | (a[1] & b[1]) | (a[2] & b[2]) | (a[3] & b[3]));
}

// The intersection, or where that is empty the union.
inline AlleleSets fitch(const AlleleSets& a, const AlleleSets& b) {
  const std::uint64_t apart = disjoint(a, b);
  const auto join = [&](std::size_t i) { return (a[i] & b[i]) | (apart & (a[i] | b[i])); };
  return {join(0), join(1), join(2), join(3)};
}

}  // namespace

Parsimony::Parsimony(const Tips& tips)
    : words_(tips.sets.front().size()), inside_(2 * tips.order.size() * words_), outside_(inside_.size()) {
  for (std::size_t gene = 0; gene < tips.order.size(); ++gene)
    std::ranges::copy(tips.sets[tips.order[gene]], &inside_[2 * gene * words_]);
}

void Parsimony::turn_to(const TimedTree& tree) {
  tree_ = &tree;
  update_all(tree.root);
}

void Parsimony::edge_changed(int node) {
  while ((node = tree_->parent(node)) != TimedTree::none) update(node);
}

void Parsimony::update(int node) {
  const auto [left, right] = tree_->links[node].children;
  for (std::size_t word = 0; word < words_; ++word)
    inside_[node * words_ + word] = fitch(inside_[left * words_ + word], inside_[right * words_ + word]);
}

void Parsimony::update_all(int node) {
  if (TimedTree::is_tip(node)) return;
  for (const int child : tree_->links[node].children) update_all(child);
  update(node);
}

const std::vector<Parsimony::Edge>& Parsimony::edges_for(int subtree) {
  const TimedTree& tree = *tree_;
  const std::size_t words = words_;
  const double height = tree.times[subtree];
  const AlleleSets* inside = inside_.data();
  AlleleSets* outside = outside_.data();
  for (std::size_t word = 0; word < words; ++word) outside[tree.root * words + word].fill(~std::uint64_t{0});

  edges_.resize(tree.nodes() + 2);
  edges_[0].foot = tree.root;
  std::size_t count = 1;
  for (std::size_t next = 0; next < count; ++next) {
    const int node = edges_[next].foot;
    const int above = tree.parent(node);
    const int beside = above == TimedTree::none ? 0 : tree.sibling(node);
    int steps = 0;
    for (std::size_t word = 0; word < words; ++word) {
      AlleleSets& rest = outside[node * words + word];
      if (above != TimedTree::none)
        rest = fitch(outside[above * words + word], inside[beside * words + word]);
      steps +=
          std::popcount(disjoint(fitch(rest, inside[node * words + word]), inside[subtree * words + word]));
    }
    edges_[next].steps = steps;
    edges_[count].foot = tree.links[node].children[0];
    edges_[count + 1].foot = tree.links[node].children[1];
    count += !TimedTree::is_tip(node) && tree.times[node] >= height ? 2 : 0;
  }
  edges_.resize(count);
  return edges_;
}

}  // namespace timemachine
