// The closure is the product of Ewens' formula for the counts, the chance of m sites among c genes, and a
// term for the form of the tree. Reduced, the first is mu^(d-1-m) for d haplotypes.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/numerics.hpp"
#include "exact/tree_closure.hpp"

namespace timemachine {
namespace {

class EwensClosure : public TreeClosure {
 public:
  EwensClosure(const GeneTree& tree, int sites, std::span<const double> mu, const Cancel& cancel)
      : parent_(tree.parent), rooted_(tree.rooted), sites_(sites), log_chance_((tree.genes + 1) * mu.size()) {
    for (int i = 0; i <= sites; ++i) log_factorials_.push_back(log_factorial(i));
    for (int haplotypes = 0; haplotypes <= std::min(sites + 1, tree.genes); ++haplotypes) {
      cancel.check();
      log_forms_.push_back(log_forms(haplotypes));
    }
    for (std::size_t i = 0; i < mu.size(); ++i) {
      log_mu_.push_back(std::log(mu[i]));
      std::vector<double> chance(sites + 1, -infinity);
      chance[0] = 0;
      for (int genes = 2; genes <= tree.genes; ++genes) {
        cancel.check();
        add_geometric(chance, genes - 1, mu[i]);
        log_chance_[genes * mu.size() + i] = chance.back();
      }
    }
  }

  void evaluate(const StoppedTree& stopped, std::vector<int>& scratch,
                std::span<double> log_values) const override {
    int genes = 0;
    int haplotypes = 0;
    for (const int count : stopped.counts) {
      genes += count;
      haplotypes += count > 0 ? 1 : 0;
    }
    const double form = log_site_orders(stopped, scratch) - log_forms_[haplotypes];
    for (std::size_t i = 0; i < log_mu_.size(); ++i) {
      log_values[i] = form + (haplotypes - 1 - sites_) * log_mu_[i] + log_chance_[genes * log_mu_.size() + i];
    }
  }

 private:
  // Convolves a law, held as logs, with the number of mutations while k + 1 lineages remain.
  static void add_geometric(std::vector<double>& law, int k, double mu) {
    const double log_end = -std::log1p(mu / k);
    const double log_more = -std::log1p(k / mu);
    double previous = -infinity;
    for (double& value : law) previous = value = log_add(value + log_end, previous + log_more);
  }

  // The log of the sum of C(d m, t) over t from d - 1 to m + (m-1) + ... + (m-d+1). The terms fall away from
  // the middle, so those that cannot matter are skipped.
  double log_forms(double d) const {
    const double cells = d * sites_;
    const double last = cells - d * (d - 1) / 2;
    const double reach = 5 * std::sqrt(cells);
    const auto from = static_cast<long long>(std::max({0.0, d - 1, cells / 2 - reach}));
    const auto to = static_cast<long long>(std::min(last, cells / 2 + reach));
    double total = -infinity;
    for (long long t = from; t <= to; ++t)
      total = log_add(total, -log_factorial(t) - log_factorial(cells - t));
    return total + log_factorial(cells);
  }

  // log(m! / product of r!), for edges of r sites that run between haplotypes, forks and the root.
  double log_site_orders(const StoppedTree& stopped, std::vector<int>& scratch) const {
    scratch.resize(2 * parent_.size());
    const std::span children(scratch.data(), parent_.size());
    const std::span run(scratch.data() + parent_.size(), parent_.size());  // sites on the edges just below
    for (const int node : stopped.nodes) children[node] = run[node] = 0;
    for (int i = 1; i <= sites_; ++i) ++children[parent_[stopped.nodes[i]]];
    const auto inside_edge = [&](int i) {
      return stopped.counts[i] == 0 && children[stopped.nodes[i]] == (i == 0 ? 2 : 1) && (i > 0 || !rooted_);
    };

    double log_orders = log_factorials_[sites_];
    double log_roots = 0;
    const auto close_edge = [&](int sites) {
      log_orders -= log_factorials_[sites];
      // A root after i of an edge's r sites splits it, for a factor C(r, i). With one end, they sum to 2^r
      // - 1.
      if (rooted_) return;
      log_roots = log_add(log_roots, sites * std::numbers::ln2 + std::log1p(-std::ldexp(1.0, -sites)));
    };
    for (int i = sites_; i > 0; --i) {
      const int node = stopped.nodes[i];
      const int above = parent_[node];
      const int sites = 1 + (inside_edge(i) ? run[node] : 0);
      run[above] += sites;
      if (!inside_edge(std::ranges::lower_bound(stopped.nodes, above) - stopped.nodes.begin())) {
        close_edge(sites);
      }
    }
    if (inside_edge(0)) close_edge(run[stopped.nodes[0]]);
    return log_orders + log_roots;
  }

  std::vector<int> parent_;
  bool rooted_;
  int sites_;
  std::vector<double> log_chance_;  // [genes][mu]: of this many sites
  std::vector<double> log_mu_;
  std::vector<double> log_factorials_;
  std::vector<double> log_forms_;  // [haplotypes]
};

}  // namespace

std::unique_ptr<TreeClosure> ewens_closure(const GeneTree& tree, int sites, std::span<const double> mu,
                                           const Cancel& cancel) {
  return std::make_unique<EwensClosure>(tree, sites, mu, cancel);
}

}  // namespace timemachine
