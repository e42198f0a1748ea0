#include "sampler/tree/skeleton.hpp"

#include <utility>

namespace timemachine {

Skeleton::Skeleton(GeneTree gene_tree)
    : tree(std::move(gene_tree)), start{{.count = tree.counts[0]}}, parent{-1}, first_node{0}, neighbours(1) {
  std::vector<int> vertex_above(tree.nodes(), 0);  // at or above each node
  std::vector<int> distance(tree.nodes(), 0);
  for (int node = 1; node < tree.nodes(); ++node) {
    const int above = vertex_above[node] = vertex_above[tree.parent[node]];
    distance[node] = distance[tree.parent[node]] + 1;
    if (tree.counts[node] == 0 && tree.neighbours[node].size() == 2) continue;

    const int vertex = vertex_above[node] = vertices();
    start.push_back({tree.counts[node], node, 1, vertex, std::exchange(distance[node], 0), 0});
    parent.push_back(above);
    int first = node;
    while (tree.parent[first] != start[above].node) first = tree.parent[first];
    first_node.push_back(first);
    neighbours.push_back({above});
    neighbours[above].push_back(vertex);
    ++start[above].degree;
    start[above].edges ^= vertex;
  }
  for (int vertex = vertices() - 1; vertex > 0; --vertex) {
    start[parent[vertex]].sites_below += start[vertex].sites_below + start[vertex].sites_above;
  }
}

void Skeleton::describe(std::span<const Vertex> state, std::vector<int>& scratch,
                        StoppedTree& stopped) const {
  scratch.assign(tree.nodes(), GeneTree::gone);
  for (const Vertex& vertex : state) {
    if (vertex.count == GeneTree::gone) continue;
    scratch[vertex.node] = vertex.count;
    for (int site = 1, node = vertex.node; site < vertex.sites_above; ++site) {
      node = tree.parent[node];
      scratch[node] = 0;
    }
  }
  stopped.nodes.clear();
  stopped.counts.clear();
  for (int node = 0; node < tree.nodes(); ++node) {
    if (scratch[node] == GeneTree::gone) continue;
    stopped.nodes.push_back(node);
    stopped.counts.push_back(scratch[node]);
  }
}

}  // namespace timemachine
