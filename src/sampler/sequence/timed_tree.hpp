// A genealogy of the first few genes of Tips::order.
#pragma once

#include <array>
#include <vector>

namespace timemachine {

// Gene g is node 2g, and the odd nodes are coalescences.
struct TimedTree {
  static constexpr int none = -1;

  struct Links {
    int parent = none;
    std::array<int, 2> children{none, none};
  };

  std::vector<Links> links{1};
  std::vector<double> times{0};
  int root = 0;
  double log_likelihood = 0;  // of those genes, given the tree

  static bool is_tip(int node) { return node % 2 == 0; }
  int nodes() const { return static_cast<int>(links.size()); }
  int genes() const { return nodes() / 2 + 1; }
  int parent(int node) const { return links[node].parent; }
  int sibling(int node) const {
    const auto& pair = links[parent(node)].children;
    return pair[0] + pair[1] - node;
  }

  // Takes out a node's subtree, and its parent with it.
  void detach(int node) {
    replace(parent(node), sibling(node));
    times[parent(node)] = 0;
  }

  // Puts them back, on the edge above `foot`.
  void attach(int node, int foot, double time, bool on_left) {
    const int joint = parent(node);
    replace(foot, joint);
    links[joint].children = on_left ? std::array{node, foot} : std::array{foot, node};
    links[foot].parent = joint;
    times[joint] = time;
  }

  // The next gene's node, detached.
  int new_tip() {
    links.resize(links.size() + 2);
    times.resize(links.size());
    links.back().parent = nodes() - 2;
    return nodes() - 1;
  }

 private:
  void replace(int old, int fresh) {
    const int above = links[fresh].parent = parent(old);
    (above == none ? root : links[above].children[links[above].children[1] == old]) = fresh;
  }
};

}  // namespace timemachine
