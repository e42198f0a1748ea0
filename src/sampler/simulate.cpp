#include "sampler/simulate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/random/binomial_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>
#include <cstdint>
#include <limits>
#include <map>
#include <numeric>
#include <span>
#include <utility>

#include "model/limits.hpp"
#include "sampler/genealogy.hpp"
#include "timemachine/error.hpp"

namespace timemachine {
namespace {

using Alleles = std::vector<Allele>;

constexpr double most_alleles_held = 5e8;  // haplotypes x loci, at two bytes each and in two copies
constexpr double most_mutations = 1e15;    // on one branch

void check(const Model& model, const Simulation& simulation) {
  if (simulation.genes.size() != model.demes.count()) {
    throw InputError(fmt::format("--genes gives {} demes, but the model has {}", simulation.genes.size(),
                                 model.demes.count()),
                     "give one number for each deme of --migration");
  }
  const auto genes = std::accumulate(simulation.genes.begin(), simulation.genes.end(), std::int64_t{0});
  if (std::ranges::min(simulation.genes) < 0 || genes < 1 || genes > limits::genes) {
    throw InputError(
        fmt::format("--genes must add up to between 1 and {}, with none negative", limits::genes));
  }
  if (!model.infinite_sites() && (simulation.loci < 1 || simulation.loci > limits::loci)) {
    throw InputError(fmt::format("--loci must be between 1 and {}", limits::loci));
  }
  if (simulation.independent && model.infinite_sites()) {
    throw InputError("infinite-sites has no stationary law to draw independent genes from",
                     "draw from the coalescent, or use a finite-allele model");
  }
  if (!simulation.independent && !(simulation.mu >= limits::smallest_mu && simulation.mu <= limits::mu)) {
    throw InputError(fmt::format("--mu must be between {:g} and {:g}", limits::smallest_mu, limits::mu));
  }
}

void check_fits(double haplotypes, double loci) {
  if (haplotypes * loci <= most_alleles_held && loci <= limits::loci) return;
  throw InputError(
      fmt::format("about {:.0f} haplotypes of {:.0f} loci are too many to simulate", haplotypes, loci),
      "ask for fewer genes or loci, or a lower mu");
}

// Feeds Boost's distributions, whose algorithms are the same on every platform as the standard ones are not.
struct Words {
  using result_type = std::uint32_t;
  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }
  result_type operator()() { return *random.take(1); }

  Random& random;
};

std::int64_t poisson(double mean, Random& random) {
  Words words{random};
  if (!(mean <= most_mutations)) {
    throw InputError(fmt::format("a branch of the genealogy would hold {:.0e} mutations", mean),
                     "use a lower mu, smaller demes or faster migration");
  }
  return mean > 0 ? boost::random::poisson_distribution<std::int64_t>(mean)(words) : 0;
}

// Draws the alleles of a finite model, counted from 0.
class Mutator {
 public:
  Mutator(const Model& model, Random& random)
      : mutate_(model.mutate),
        stationary_(stationary_law(model.transition)),
        highest_power_(model.transition),
        random_(random) {
    std::partial_sum(stationary_.begin(), stationary_.end(), stationary_.begin());
  }

  Alleles stationary(std::size_t loci) {
    Alleles alleles(loci);
    for (Allele& allele : alleles) allele = draw(stationary_);
    return alleles;
  }

  void apply(std::int64_t mutations, Alleles& alleles) {
    if (mutate_ == Mutate::all_loci) {
      for (Allele& allele : alleles) step(mutations, allele);
    } else if (mutations <= 8 * std::ssize(alleles)) {
      for (; mutations > 0; --mutations) step(1, alleles[random_.below(alleles.size())]);
    } else {
      Words words{random_};
      for (std::size_t left = alleles.size(); left > 1; --left) {
        const auto here = boost::random::binomial_distribution<std::int64_t>(mutations, 1.0 / left)(words);
        step(here, alleles[left - 1]);
        mutations -= here;
      }
      step(mutations, alleles.front());
    }
  }

 private:
  Allele draw(std::span<const double> cumulative) {
    return std::ranges::upper_bound(cumulative, random_.uniform() * cumulative.back()) - cumulative.begin();
  }

  // One draw for each binary digit of `mutations`.
  void step(std::int64_t mutations, Allele& allele) {
    const std::size_t order = stationary_.size();
    for (std::size_t digit = 0; mutations > 0; ++digit, mutations /= 2) {
      if (digit == powers_.size()) add_power();
      if (mutations % 2 == 1) allele = draw(std::span(powers_[digit]).subspan(allele * order, order));
    }
  }

  void add_power() {
    if (!powers_.empty()) highest_power_ = highest_power_ * highest_power_;
    std::vector<double>& sums = powers_.emplace_back(highest_power_.values);
    for (auto row = sums.begin(); row != sums.end(); row += highest_power_.size) {
      std::partial_sum(row, row + highest_power_.size, row);
    }
  }

  Mutate mutate_;
  std::vector<double> stationary_;           // cumulative
  std::vector<std::vector<double>> powers_;  // [k]: the matrix to the power 2^k, cumulative along each row
  Matrix highest_power_;
  Random& random_;
};

// Hands the root's haplotype down the tree. Only a branch with mutations makes a new one.
template <typename Change>
Sample descend(const Genealogy& tree, const std::vector<std::int64_t>& mutations,
               const std::vector<int>& genes, Alleles root, const Change& change) {
  std::vector<Alleles> haplotypes;
  haplotypes.push_back(std::move(root));
  std::vector<std::size_t> held(tree.branches() + 1);  // [node]
  for (std::size_t node = tree.branches(); node-- > 0;) {
    held[node] = held[tree.parents[node]];
    if (mutations[node] == 0) continue;
    haplotypes.push_back(haplotypes[held[node]]);
    held[node] = haplotypes.size() - 1;
    change(mutations[node], haplotypes.back());
  }
  Sample sample;
  auto gene = held.begin();
  for (int deme = 0; deme < std::ssize(genes); ++deme) {
    std::map<std::size_t, std::int64_t> counts;
    for (int i = 0; i < genes[deme]; ++i) ++counts[*gene++];
    check_fits(sample.haplotypes.size() + counts.size(), haplotypes.front().size());
    for (const auto& [index, count] : counts)
      sample.haplotypes.push_back({haplotypes[index], deme, count, {}});
  }
  return sample;
}

Sample from_coalescent(const Model& model, const Simulation& simulation, Random& random) {
  const Genealogy tree = draw_genealogy(model.demes, simulation.genes, random);
  std::vector<std::int64_t> mutations;
  for (const double length : tree.lengths) mutations.push_back(poisson(length * simulation.mu / 2, random));
  const double haplotypes = 1 + tree.branches() - std::ranges::count(mutations, 0);

  if (!model.infinite_sites()) {
    check_fits(haplotypes, simulation.loci);
    Mutator mutator(model, random);
    return descend(tree, mutations, simulation.genes, mutator.stationary(simulation.loci),
                   [&](std::int64_t count, Alleles& alleles) { mutator.apply(count, alleles); });
  }
  const double sites = std::max(1.0, std::accumulate(mutations.begin(), mutations.end(), 0.0));
  check_fits(haplotypes, sites);
  const Alleles ancestor(static_cast<std::size_t>(sites));
  std::int64_t used = 0;
  Sample sample =
      descend(tree, mutations, simulation.genes, ancestor, [&](std::int64_t count, Alleles& alleles) {
        std::fill_n(alleles.begin() + used, count, 1);
        used += count;
      });
  sample.ancestor = ancestor;
  return sample;
}

Sample from_stationary_law(const Model& model, const Simulation& simulation, Random& random) {
  check_fits(std::accumulate(simulation.genes.begin(), simulation.genes.end(), 0.0), simulation.loci);
  Mutator mutator(model, random);
  Sample sample;
  for (int deme = 0; deme < std::ssize(simulation.genes); ++deme) {
    for (int gene = 0; gene < simulation.genes[deme]; ++gene) {
      sample.haplotypes.push_back({mutator.stationary(simulation.loci), deme, 1, {}});
    }
  }
  return sample;
}

}  // namespace

Sample simulate(const Model& model, const Simulation& simulation, const StreamKey& key) {
  check(model, simulation);
  Random random(key);
  Sample sample = simulation.independent ? from_stationary_law(model, simulation, random)
                                         : from_coalescent(model, simulation, random);
  tidy(sample);
  for (Haplotype& haplotype : sample.haplotypes) {
    for (Allele& allele : haplotype.alleles) allele += model.first_allele;
  }
  return sample;
}

}  // namespace timemachine
