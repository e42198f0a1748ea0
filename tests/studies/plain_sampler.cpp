#include "studies/plain_sampler.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace testing {

using namespace timemachine;

PlainSampler::PlainSampler(const Study& study)
    : study_(study),
      model_(study.models[0]),
      mu_(study.mu[0]),
      loci_(study.data.samples[0].loci()),
      random_(study.seed) {
  const std::size_t alleles = model_.transition.size;
  Matrix limit = model_.transition;
  for (int i = 0; i < 16; ++i) limit = limit * limit;
  stationary_ = {1};
  for (std::size_t locus = 0; locus < loci_; ++locus) {
    std::vector<double> longer;
    for (const double chance : stationary_) {
      for (std::size_t allele = 0; allele < alleles; ++allele) longer.push_back(chance * limit(0, allele));
    }
    stationary_ = longer;
  }
  for (const Haplotype& haplotype : study.data.samples[0].haplotypes) {
    std::size_t type = 0;
    for (const Allele allele : haplotype.alleles) type = type * alleles + allele - model_.first_allele;
    sample_.insert(sample_.end(), haplotype.count, type);
  }
}

// Each type that one mutation can turn into `child`, with the chance that it does. A type may come twice.
std::vector<std::pair<std::size_t, double>> PlainSampler::parents(std::size_t child) const {
  const std::size_t alleles = model_.transition.size;
  const bool all_loci = model_.mutate == Mutate::all_loci;
  std::vector<std::pair<std::size_t, double>> found;
  if (all_loci) found = {{child, 1}};
  for (std::size_t locus = 0, place = 1; locus < loci_; ++locus, place *= alleles) {
    const std::size_t allele = child / place % alleles;
    const auto before = all_loci ? std::exchange(found, {}) : std::vector{std::pair{child, 1.0 / loci_}};
    for (const auto& [type, chance] : before) {
      for (std::size_t from = 0; from < alleles; ++from)
        found.emplace_back(type - allele * place + from * place, chance * model_.transition(from, allele));
    }
  }
  return found;
}

// The sum over m of x lambda^m P^m / (k + mu).
std::vector<double> PlainSampler::sd_guess(const Counts& counts, int genes) const {
  const double lambda = mu_ / (genes + mu_);
  std::vector<double> guess(counts.size());
  std::vector<double> term = counts;
  for (double size = 1; size > 1e-12; size *= lambda) {
    std::vector<double> next(counts.size());
    for (std::size_t type = 0; type < counts.size(); ++type) {
      guess[type] += term[type] / (genes + mu_);
      for (const auto& [parent, chance] : parents(type)) next[type] += lambda * term[parent] * chance;
    }
    term = next;
  }
  return guess;
}

double PlainSampler::log_closure(const std::vector<std::size_t>& lineages) {
  std::vector<std::size_t> order = lineages;
  std::shuffle(order.begin(), order.end(), random_);
  double total = std::log(stationary_[order[0]]);
  Counts counts(order.size() > 1 ? stationary_.size() : 0);
  for (int placed = 1; placed < std::ssize(order); ++placed) {
    ++counts[order[placed - 1]];
    const std::size_t type = order[placed];
    total +=
        std::log(study_.closure == Closure::pac ? sd_guess(counts, placed)[type]
                                                : (counts[type] + mu_ * stationary_[type]) / (placed + mu_));
  }
  return total;
}

double PlainSampler::log_weight() {
  std::vector<std::size_t> lineages = sample_;
  Counts counts(stationary_.size());
  double total = 0;
  for (std::size_t gene = 0; gene < lineages.size(); ++gene)
    total += std::log((gene + 1) / ++counts[lineages[gene]]);

  while (std::ssize(lineages) > study_.stops[0]) {
    std::swap(lineages[std::uniform_int_distribution<std::size_t>(0, lineages.size() - 1)(random_)],
              lineages.back());
    const std::size_t child = lineages.back();
    lineages.pop_back();
    --counts[child];
    const int others = lineages.size();
    const std::vector<double> sd =
        study_.proposal == Proposal::sd ? sd_guess(counts, others) : std::vector<double>();
    const auto guess = [&](std::size_t type) {
      return sd.empty() ? (counts[type] + mu_ * stationary_[type]) / (others + mu_) : sd[type];
    };

    const auto choices = parents(child);
    std::vector<double> masses = {counts[child]};
    for (const auto& [parent, chance] : choices) masses.push_back(mu_ * chance * guess(parent));
    total += std::log(std::accumulate(masses.begin(), masses.end(), 0.0) / (others + mu_));
    const std::size_t event = std::discrete_distribution<std::size_t>(masses.begin(), masses.end())(random_);
    if (event == 0) continue;
    const std::size_t parent = choices[event - 1].first;
    total -= std::log(guess(parent));
    ++counts[parent];
    lineages.push_back(parent);
  }
  return total + log_closure(lineages);
}

std::pair<double, double> PlainSampler::estimate(int histories) {
  std::vector<double> weights(histories);
  for (double& weight : weights) weight = log_weight();
  const double top = *std::max_element(weights.begin(), weights.end());
  for (double& weight : weights) weight = std::exp(weight - top);
  const double mean = std::accumulate(weights.begin(), weights.end(), 0.0) / histories;
  double squares = 0;
  for (const double weight : weights) squares += (weight - mean) * (weight - mean);
  return {top + std::log(mean), std::sqrt(squares / (histories - 1) / histories) / mean};
}

}  // namespace testing
