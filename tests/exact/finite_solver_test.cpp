#include <algorithm>

#include "exact/cases.hpp"
#include "support/catch.hpp"

using namespace timemachine;
using namespace testing;

namespace {

Model stepwise(std::size_t alleles) {
  Model model;
  model.transition = Matrix(alleles);
  for (std::size_t allele = 0; allele < alleles; ++allele) {
    model.transition(allele, allele == 0 ? 0 : allele - 1) += 0.5;
    model.transition(allele, std::min(allele + 1, alleles - 1)) += 0.5;
  }
  return model;
}

double log_ordered(const Sample& sample, const Model& model, double mu) {
  return exact_log_likelihood(sample, model, mu) - log_orderings(sample);
}

// The sum of the table's probabilities over all the ordered samples whose genes lie in these demes.
double total_probability(const FiniteTable& table, std::uint32_t haplotypes, const std::vector<int>& demes) {
  double total = 0;
  for (std::uint32_t code = 0; code < std::pow(haplotypes, demes.size()); ++code) {
    std::vector<TypeCount> state;
    std::vector<std::uint32_t> types;
    for (std::uint32_t rest = code; const int deme : demes) {
      types.push_back(deme * haplotypes + rest % haplotypes);
      rest /= haplotypes;
    }
    std::ranges::sort(types);
    for (const std::uint32_t type : types) {
      if (state.empty() || state.back().type != type) state.push_back({type, 0});
      ++state.back().count;
    }
    total += std::exp(table.log_probability(state));
  }
  return total;
}

}  // namespace

TEST_CASE("the finite-allele references are matched") {
  for (const auto& row : reference_rows("finite-alleles.csv")) {
    CAPTURE(row);
    const Model model = model_of(row[0], row[1] == "all-loci" ? Mutate::all_loci : Mutate::one_locus);
    CHECK_NEAR(
        exact_log_likelihood(sample_of(row[2]), model, std::stod(row[3]), Closure::pim, std::stoi(row[4])),
        std::stod(row[5]), 1e-9);
  }
}

TEST_CASE("the migration references are matched") {
  for (const auto& row : reference_rows("migration.csv")) {
    CAPTURE(row);
    Sample sample;
    for (int deme = 0; const std::string& counts : split(row[1], ';')) {
      for (Allele allele = 0; const double count : numbers(counts)) {
        sample.haplotypes.push_back({{allele++}, deme, std::lround(count), ""});
      }
      ++deme;
    }
    tidy(sample);
    CHECK_NEAR(exact_log_likelihood(sample, with_demes(model_of(row[0]), row[2], row[3]), std::stod(row[4])),
               std::stod(row[5]), 1e-9);
  }
}

TEST_CASE("the recursion meets a hidden closed form at any rate and in the far tails") {
  // Half of these mutations change nothing and the rest are parent-independent, which the solver cannot see.
  const Model hidden = model_of("0.505 0.095 0.4; 0.005 0.595 0.4; 0.005 0.095 0.9");
  const Model plain = model_of("0.01 0.19 0.8; 0.01 0.19 0.8; 0.01 0.19 0.8");
  for (const double mu : {1e-12, 1e-4, 3.0, 300.0, 1e5}) {
    CAPTURE(mu);
    const Sample sample = sample_of("0:55 1:4 2:1");
    CHECK_NEAR(exact_log_likelihood(sample, hidden, mu), exact_log_likelihood(sample, plain, mu / 2), 1e-8);
  }
}

TEST_CASE("probabilities far below the smallest double keep their digits") {
  // Two genes at the ends of the range differ by the shortest path alone, to first order in mu.
  Sample ends;
  ends.haplotypes = {{{0}, 0, 1, ""}, {{39}, 0, 1, ""}};
  const double expected = std::log(2.0 / 40) + 39 * std::log(1e-12 / 2);
  CHECK_NEAR(exact_log_likelihood(ends, stepwise(40), 1e-12), expected, 1e-8);
  CHECK_NEAR(exact_log_likelihood(ends, stepwise(40), 1e-12, Closure::pac, 2), expected, 1e-8);

  // Alleles 1 and 2 of the second model together behave as allele 1 of the first.
  const Sample rare = sample_of("0:150");
  const Model model = model_of("0.001 0.999; 0.001 0.999");
  const double truth = exact_log_likelihood(rare, model, 1e5);
  REQUIRE(truth < -900);
  const Model hidden = model_of("0.001 0.499 0.5; 0.001 0.999 0; 0.001 0 0.999");
  CHECK_NEAR(exact_log_likelihood(rare, hidden, 1e5), truth, 1e-8);
}

TEST_CASE("probabilities sum to 1 over all samples") {
  const auto total = [](const Model& model, const std::string& example, double mu,
                        const std::vector<int>& demes) {
    const FiniteProblem problem = make_finite_problem(sample_of(example), model);
    const FiniteTable table(problem, mu, std::vector<int>{1, 4}, {});
    return total_probability(table, std::lround(std::pow(problem.alleles(), problem.loci)), demes);
  };
  for (const double mu : {1e-12, 0.7, 1e5}) {
    CAPTURE(mu);
    CHECK_NEAR(total(model_of(lopsided), "0:4", mu, {0, 0, 0, 0}), 1, 1e-9);
    CHECK_NEAR(total(model_of(cyclic), "00:4", mu, {0}), 1, 1e-9);
    CHECK_NEAR(total(model_of(cyclic), "00:4", mu, {0, 0, 0, 0}), 1, 1e-9);
    CHECK_NEAR(total(model_of(lopsided, Mutate::all_loci), "000:4", mu, {0, 0, 0, 0}), 1, 1e-9);
    CHECK_NEAR(total(model_of("0 1; 1 0", Mutate::all_loci), "000:4", mu, {0, 0, 0, 0}), 1, 1e-9);
    CHECK_NEAR(total(with_demes(model_of(lopsided), "0.7 0.3", "0 1; 3 0"), "00:4", mu, {0, 0, 1, 1}), 1,
               1e-9);
    const Model one_way = with_demes(model_of("0 1; 1 0", Mutate::all_loci), "0.7 0.3", "0 1; 0 0");
    CHECK_NEAR(total(one_way, "00:4", mu, {0, 0, 0, 1}), 1, 1e-9);
  }
}

TEST_CASE("relabelling alleles, loci or demes changes nothing") {
  const Model model = with_demes(model_of(cyclic), "0.7 0.3", "0 1; 3 0");
  const Model turned = with_demes(model_of("0.1 0.6 0.3; 0.1 0.1 0.8; 0.8 0.05 0.15"), "0.3 0.7", "0 3; 1 0");
  CHECK_NEAR(exact_log_likelihood(sample_of("01:2 22:1; 21:1"), model, 1.3),
             exact_log_likelihood(sample_of("20:1; 21:2 00:1"), turned, 1.3), 1e-9);
}

TEST_CASE("a deme that is never left is one population") {
  const Sample sample = sample_of("0:4 1:1 2:2");
  CHECK_NEAR(exact_log_likelihood(sample, with_demes(model_of(cyclic), "1 0.3", "0 0; 2 0"), 1.3),
             exact_log_likelihood(sample, model_of(cyclic), 1.3), 1e-9);
}

TEST_CASE("fast migration tends to the pooled sample") {
  for (const double mu : {1e-12, 1e-3, 2.0, 1e3}) {
    const double pooled = log_ordered(sample_of("0:3 1:2 3:2"), stepwise(4), mu);
    const auto gap = [&](const std::string& migration) {
      return log_ordered(sample_of("0:3 3:1; 1:2 3:1"), with_demes(stepwise(4), "0.5 0.5", migration), mu) -
             pooled;
    };
    CAPTURE(mu);
    CHECK(std::abs(gap("0 1e4; 1e4 0")) < 1e-3);
    CHECK_NEAR(gap("0 1e4; 1e4 0") / gap("0 1e5; 1e5 0"), 10, 1.5);
  }
}

TEST_CASE("the pac closure is the mean over orders of the product of guesses") {
  const Model model = model_of(cyclic);
  const double mu = 1.7;
  const auto guess = [&](std::span<const int> before, int allele) {
    double chance = 0;
    Matrix power = identity_matrix(3);
    const double lambda = mu / (before.size() + mu);
    for (int mutations = 0; mutations < 100; ++mutations, power = power * model.transition) {
      for (const int other : before) chance += std::pow(lambda, mutations) * power(other, allele);
    }
    return chance / (before.size() + mu);
  };
  std::vector<int> order = {0, 0, 1, 2};
  double sum = 0;
  do {
    double product = stationary_law(model.transition)[order[0]];
    for (std::size_t gene = 1; gene < 4; ++gene) product *= guess(std::span(order).first(gene), order[gene]);
    sum += product;
  } while (std::next_permutation(order.begin(), order.end()));
  CHECK_NEAR(exact_log_likelihood(sample_of("0:2 1:1 2:1"), model, mu, Closure::pac, 4), std::log(sum),
             1e-10);
}

TEST_CASE("the pac closure of two lineages is exact under a reversible model") {
  const Sample sample = sample_of("00:2 12:1 21:1");
  CHECK_NEAR(exact_log_likelihood(sample, stepwise(3), 0.8, Closure::pac, 2),
             exact_log_likelihood(sample, stepwise(3), 0.8), 1e-9);
}

TEST_CASE("the pac closure with demes follows De Iorio and Griffiths") {
  // Two equal demes and two symmetric alleles: the guess from the other deme is (1 + excess) / 2.
  const double mu = 1.5, rate = 0.8;
  const double excess = 2 * rate / ((2 + mu + rate) * (mu + rate) - rate * rate);
  const Model model = with_demes(model_of("0.5 0.5; 0.5 0.5"), "0.5 0.5", "0 0.8; 0.8 0");
  CHECK_NEAR(exact_log_likelihood(sample_of("0:1; 0:1"), model, mu, Closure::pac, 2),
             std::log((1 + excess) / 4), 1e-10);
}

TEST_CASE("closed forms hold at any size") {
  const Model even = model_of("0.5 0.5; 0.5 0.5", Mutate::all_loci);
  CHECK_NEAR(exact_log_likelihood(sample_of("0:400000 1:600000"), even, 2), -std::log(1000001.0), 1e-7);
  Sample wide = sample_of("0:1 1:1");
  wide.constant_loci = {3000, 1999};
  CHECK_NEAR(exact_log_likelihood(wide, even, 3), std::log(2 * 0.75) - 10000 * std::log(2.0), 1e-8);
  const Model one_allele = with_demes(model_of("1 0; 1 0"), "0.5 0.5", "0 1; 1 0");
  CHECK_NEAR(exact_log_likelihood(sample_of("0:9; 0:4"), one_allele, 1, Closure::pac, 3), 0, 1e-12);
  CHECK_NEAR(exact_log_likelihood(sample_of("011:1"), model_of(lopsided), 3), std::log(25.0 / 216), 1e-12);
}

TEST_CASE("threads change no bit, and a cancelled solve throws") {
  const FiniteProblem problem = make_finite_problem(sample_of("0:3 2:2 7:3"), stepwise(10));
  const std::vector<int> stops = {1, 4};
  const std::vector<double> alone = solve_finite(problem, 5, Closure::pac, stops, {});
  std::vector<double> shared;
#pragma omp parallel num_threads(3)
#pragma omp single
  shared = solve_finite(problem, 5, Closure::pac, stops, {});
  CHECK(shared == alone);

  Cancel cancel;
  cancel.request();
  CHECK_THROWS_AS(solve_finite(problem, 5, Closure::pim, std::vector{7}, cancel), Cancelled);
}

TEST_CASE("problems that are too large are refused with their size") {
  const auto verdict = [](const Sample& sample, const Model& model, int lineages, bool closure_only) {
    return refusal([&] {
      check_solvable(make_finite_problem(sample, model), 10, lineages, Closure::exact, {&lineages, 1},
                     closure_only);
    });
  };
  CHECK(verdict(sample_of("0:100"), stepwise(4), 100, false) == "accepted");
  CHECK(contains(verdict(sample_of("0:10"), stepwise(20), 10, false), "10 genes have 20030010 states"));
  CHECK(contains(verdict(sample_of("0:3000"), stepwise(3), 3000, false),
                 "minutes at mu = 10\nuse --method is"));
  CHECK(contains(verdict(sample_of("0:50"), stepwise(20), 25, true), "use --closure pac"));
  CHECK(verdict(sample_of("0:50"), stepwise(20), 5, true) == "accepted");
  Sample wide = sample_of("0:1 1:1");
  wide.constant_loci = {999};
  CHECK(contains(verdict(wide, stepwise(4), 2, false), "about 1e1204 states"));
  CHECK(verdict(wide, stepwise(4), 1, true) == "accepted");
}
