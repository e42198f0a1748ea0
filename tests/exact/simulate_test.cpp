#include "sampler/simulate.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "exact/cases.hpp"
#include "support/catch.hpp"

using namespace timemachine;
using namespace testing;

namespace {

constexpr int draws = 20'000;

// In the notation of sample_of().
std::string text_of(const Sample& sample) {
  std::string text;
  for (int deme = 0; const Haplotype& haplotype : sample.haplotypes) {
    for (; deme < haplotype.deme; ++deme) text += ';';
    for (const Allele allele : haplotype.alleles) text += static_cast<char>('0' + allele);
    text += ':' + std::to_string(haplotype.count) + ' ';
  }
  return text;
}

using Counts = std::map<std::string, int>;

Counts tally(const Model& model, const Simulation& simulation,
             const std::function<std::string(const Sample&)>& outcome = text_of) {
  Counts counts;
  for (std::uint64_t draw = 0; draw < draws; ++draw)
    ++counts[outcome(simulate(model, simulation, {1, 0, draw}))];
  return counts;
}

// Pearson's test, with rare and unlisted outcomes pooled. It rejects four standard deviations out in the
// transform of Wilson & Hilferty, so each use fails falsely 3 times in 100,000, and this file 1 time in
// 2,000.
void check_frequencies(Counts counts, const std::map<std::string, double>& chances) {
  double statistic = 0, freedom = 0, other_count = draws, other_expected = draws;
  for (const auto& [outcome, chance] : chances) {
    const double expected = chance * draws;
    if (expected < 20) continue;
    statistic += std::pow(counts[outcome] - expected, 2) / expected;
    other_count -= counts[outcome];
    other_expected -= expected;
    ++freedom;
  }
  statistic += std::pow(other_count - other_expected, 2) / std::max(other_expected, 20.0);
  REQUIRE(freedom >= 3);
  const double variance = 2 / (9 * freedom);
  CAPTURE(statistic, freedom);
  CHECK(std::cbrt(statistic / freedom) < 1 - variance + 4 * std::sqrt(variance));
}

void check_against_recursion(const Model& model, const Simulation& simulation) {
  const Counts counts = tally(model, simulation);
  std::map<std::string, double> chances;
  for (const auto& [text, count] : counts) {
    chances[text] = std::exp(exact_log_likelihood(sample_of(text), model, simulation.mu));
  }
  check_frequencies(counts, chances);
}

// The same for any order of sites and sequences: for each site, the counts and depths of its carriers.
std::string shape_of(const Sample& sample) {
  std::multiset<std::multiset<std::pair<int, int>>> sites;
  for (std::size_t site = 0; site < sample.listed_loci(); ++site) {
    std::multiset<std::pair<int, int>> carriers;
    for (const Haplotype& haplotype : sample.haplotypes) {
      if (haplotype.alleles[site] == 1)
        carriers.emplace(haplotype.count, std::ranges::count(haplotype.alleles, 1));
    }
    if (!carriers.empty()) sites.insert(carriers);
  }
  std::string shape;
  for (const auto& carriers : sites) {
    for (const auto& [count, depth] : carriers)
      shape += std::to_string(count) + '@' + std::to_string(depth) + ' ';
    shape += '|';
  }
  return shape;
}

// From paths such as "(0),2;(2,1,0),1", with at most three mutations.
Sample from_paths(const std::string& paths) {
  Sample sample;
  for (const std::string& path : split(paths, ';')) {
    Haplotype haplotype{std::vector<Allele>(3), 0, std::stoi(path.substr(path.find(')') + 2)), ""};
    for (const std::string& site : split(path.substr(1, path.find(')') - 1), ',')) {
      if (site != "0") haplotype.alleles.at(std::stoi(site) - 1) = 1;
    }
    sample.haplotypes.push_back(haplotype);
  }
  return sample;
}

}  // namespace

TEST_CASE("simulated samples have the exact probabilities") {
  check_against_recursion(model_of(cyclic), {{6}, 1, 1.5});
  check_against_recursion(model_of(lopsided), {{3}, 3, 2.5});
  check_against_recursion(model_of(lopsided, Mutate::all_loci), {{3}, 3, 2.5});
  check_against_recursion(model_of("0 1; 1 0", Mutate::all_loci), {{4}, 2, 3});
}

TEST_CASE("branches with many mutations have the exact probabilities") {
  check_against_recursion(model_of("0.99 0.01; 0.03 0.97"), {{3}, 3, 200});
  check_against_recursion(model_of("0.999 0.001; 0.002 0.998", Mutate::all_loci), {{3}, 2, 900});
}

TEST_CASE("simulated demes have the exact probabilities") {
  check_against_recursion(with_demes(model_of(cyclic), "0.7 0.3", "0 0.5; 4 0"), {{2, 2}, 1, 1});
  check_against_recursion(with_demes(model_of(lopsided), "0.4 0.3 0.3", "0 1 0; 0.5 0 0.5; 0 1 0"),
                          {{3, 0, 2}, 1, 2});
}

TEST_CASE("independent genes are multinomial") {
  std::map<std::string, double> chances;
  for (int ones = 0; ones <= 4; ++ones) {
    const Sample sample = sample_of("0:" + std::to_string(4 - ones) + " 1:" + std::to_string(ones));
    chances[text_of(sample)] = std::exp(log_orderings(sample)) * std::pow(5, ones) / std::pow(6, 4);
  }
  check_frequencies(tally(model_of(lopsided), {{4}, 1, 0, true}), chances);
}

TEST_CASE("simulated gene trees have the probabilities of Griffiths (1989)") {
  for (const int genes : {2, 3}) {
    std::map<std::string, double> chances;
    for (const auto& row : reference_rows("griffiths-1989.tsv", '\t')) {
      const Sample sample = from_paths(row[0]);
      if (sample.genes() == genes) chances[shape_of(sample)] = std::stod(row[4]);
    }
    check_frequencies(tally(Model(), {{genes}, 1, 1.5}, shape_of), chances);
  }
}

TEST_CASE("the number of segregating sites is a sum of geometric counts") {
  const double mu = 2;
  std::vector<double> law(60);
  law[0] = 1;
  for (int k = 1; k < 12; ++k) {
    for (std::size_t sites = 0; sites < law.size(); ++sites) {
      law[sites] = (k * law[sites] + (sites > 0 ? mu * law[sites - 1] : 0)) / (k + mu);
    }
  }
  std::map<std::string, double> chances;
  for (std::size_t sites = 0; sites < law.size(); ++sites) chances[std::to_string(sites)] = law[sites];
  const auto sites = [](const Sample& sample) { return std::to_string(sample.segregating_sites()); };
  check_frequencies(tally(Model(), {{12}, 1, mu}, sites), chances);
}

TEST_CASE("a simulated sample has the size, alleles and seed asked for") {
  Model model = model_of(cyclic);
  model.first_allele = 5;
  const Sample large = simulate(model, {{1'000'000}, 2, 1000}, {1});
  CHECK(large.genes() == 1'000'000);
  REQUIRE(large.haplotypes.size() == 9);
  CHECK(large.haplotypes.front().alleles == std::vector<Allele>{5, 5});
  CHECK(large.haplotypes.back().alleles == std::vector<Allele>{7, 7});
  CHECK(text_of(simulate(model, {{30}, 9, 9}, {1})) == text_of(simulate(model, {{30}, 9, 9}, {1})));
  CHECK(text_of(simulate(model, {{30}, 9, 9}, {1})) != text_of(simulate(model, {{30}, 9, 9}, {2})));
  CHECK(text_of(simulate(Model(), {{1}, 1, 5}, {1})) == "0:1 ");
}

TEST_CASE("senseless and oversized simulations are refused") {
  const auto verdict = [](const Model& model, const Simulation& simulation) {
    return refusal([&] { simulate(model, simulation, {1}); });
  };
  const Model model = model_of(cyclic);
  CHECK(contains(verdict(model, {{0}}), "--genes must"));
  CHECK(contains(verdict(model, {{2, 2}}), "2 demes, but the model has 1"));
  CHECK(contains(verdict(model, {{2}, 0}), "--loci must"));
  CHECK(contains(verdict(model, {{2}, 1, -1}), "--mu must"));
  CHECK(contains(verdict(Model(), {{2}, 1, 1, true}), "no stationary law"));
  CHECK(contains(verdict(model, {{1000}, 10'000'000, 1000}), "too many to simulate"));
  CHECK(contains(verdict(model, {{1000}, 10'000'000, 1, true}), "too many to simulate"));
  CHECK(contains(verdict(Model(), {{10'000}, 1, 1e5}), "too many to simulate"));
  CHECK(contains(verdict(with_demes(model, "1 1", "0 0; 0 0"), {{1, 1}}), "have not met"));
}
