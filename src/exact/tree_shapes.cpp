#include "exact/tree_shapes.hpp"

#include <algorithm>
#include <set>

namespace timemachine {
namespace {

Shape make_shape(const GeneTree& tree, std::vector<int> nodes) {
  Shape shape;
  shape.nodes = std::move(nodes);
  // Each neighbour that is gone has handed over one lineage.
  for (const int node : shape.nodes) {
    shape.most.push_back(tree.counts[node] + static_cast<int>(tree.neighbours[node].size()));
  }
  for (std::size_t axis = 1; axis < shape.nodes.size(); ++axis) {
    --shape.most[axis];
    --shape.most[shape.axis_of(tree.parent[shape.nodes[axis]])];
  }
  shape.row_axis = static_cast<int>(std::ranges::max_element(shape.most) - shape.most.begin());
  shape.strides.assign(shape.nodes.size(), 1);
  shape.states = shape.most[shape.row_axis];
  for (int axis = 0; axis < std::ssize(shape.nodes); ++axis) {
    if (axis == shape.row_axis) continue;
    shape.strides[axis] = shape.states;
    shape.states *= std::max(shape.most[axis], 1);
  }
  return shape;
}

// Coefficient m counts the ways with m sites.
using Polynomial = std::vector<double>;

void add(Polynomial& sum, const Polynomial& term, double factor = 1) {
  if (factor == 0) return;
  sum.resize(std::max(sum.size(), term.size()));
  for (std::size_t m = 0; m < term.size(); ++m) sum[m] += factor * term[m];
}

// The ways once a child's subtree, and the site above it, are kept too.
Polynomial with_child(const Polynomial& ways, const Polynomial& child, std::size_t terms) {
  Polynomial product(std::min(ways.size() + child.size(), terms));
  for (std::size_t i = 0; i < ways.size(); ++i) {
    if (ways[i] == 0) continue;
    for (std::size_t j = 0; j < child.size() && i + j + 1 < terms; ++j) {
      if (child[j] != 0) product[i + j + 1] += ways[i] * child[j];
    }
  }
  return product;
}

// Sums over which of a node's children are gone, and over the shapes and states of the others.
struct Below {
  Polynomial shapes{1};
  Polynomial states{1};
  Polynomial states_times_gone{0};
  Polynomial states_with_none_gone{1};

  void add_child(const Polynomial& child_shapes, const Polynomial& child_states, std::size_t terms) {
    add(shapes, with_child(shapes, child_shapes, terms));
    add(states_times_gone, with_child(states_times_gone, child_states, terms));
    add(states_times_gone, states);
    add(states, with_child(states, child_states, terms));
    states_with_none_gone = with_child(states_with_none_gone, child_states, terms);
  }

  Polynomial states_with_node(int count) const {
    Polynomial total = states_times_gone;
    add(total, count == 0 ? states_with_none_gone : states, std::max(count, 1));
    return total;
  }
};

}  // namespace

int Shape::axis_of(int node) const {
  const auto found = std::ranges::lower_bound(nodes, node);
  return found != nodes.end() && *found == node ? static_cast<int>(found - nodes.begin()) : -1;
}

Shapes shapes_without_sites(const GeneTree& tree) {
  Shapes shapes;
  for (int node = 0; node < (tree.rooted ? 1 : tree.nodes()); ++node) {
    shapes.push_back(make_shape(tree, {node}));
  }
  return shapes;
}

Shapes shapes_with_one_more_site(const GeneTree& tree, const Shapes& smaller, const Cancel& cancel) {
  std::set<std::vector<int>> larger;
  for (const Shape& shape : smaller) {
    cancel.check();
    for (const int node : shape.nodes) {
      for (const int neighbour : tree.neighbours[node]) {
        if (shape.axis_of(neighbour) >= 0) continue;
        std::vector<int> nodes = shape.nodes;
        nodes.insert(std::ranges::lower_bound(nodes, neighbour), neighbour);
        larger.insert(std::move(nodes));
      }
    }
  }
  Shapes shapes;
  shapes.reserve(larger.size());
  for (const std::vector<int>& nodes : larger) shapes.push_back(make_shape(tree, nodes));
  return shapes;
}

std::size_t find_shape(const Shapes& shapes, std::span<const int> nodes) {
  const auto before = [&](const Shape& shape) {
    return std::ranges::lexicographical_compare(shape.nodes, nodes);
  };
  return std::ranges::partition_point(shapes, before) - shapes.begin();
}

std::vector<LevelSize> level_sizes(const GeneTree& tree, int sites) {
  const std::size_t terms = sites + 1;
  Polynomial shapes(terms);
  Polynomial states(terms);
  std::vector<Below> below(tree.nodes());
  for (int node = tree.sites(); node >= 0; --node) {
    const Below here = std::move(below[node]);
    if (node == 0 || !tree.rooted) {  // the shapes whose first node this is
      add(shapes, here.shapes);
      add(states, here.states_with_node(tree.counts[node] + (node == 0 ? 0 : 1)));
    }
    if (node == 0) break;
    below[tree.parent[node]].add_child(here.shapes, here.states_with_node(tree.counts[node]), terms);
  }
  std::vector<LevelSize> sizes(terms);
  for (std::size_t m = 0; m < terms; ++m) sizes[m] = {shapes[m], states[m]};
  return sizes;
}

}  // namespace timemachine
