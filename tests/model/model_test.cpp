#include <cmath>

#include "exact/cases.hpp"
#include "support/catch.hpp"

using namespace timemachine;
using namespace testing;

namespace {

// A chain that only moves from each state to the next.
Matrix ladder(std::size_t states, double rate) {
  Matrix flow(states);
  for (std::size_t state = 0; state + 1 < states; ++state) flow(state, state + 1) = rate;
  return flow;
}

}  // namespace

TEST_CASE("matrices multiply and transpose row by row") {
  const Matrix matrix = matrix_of("1 2; 3 4");
  CHECK(matrix * matrix_of("0 1; 5 0") == matrix_of("10 1; 20 3"));
  CHECK(matrix * identity_matrix(2) == matrix);
  CHECK(transposed(matrix) == matrix_of("1 3; 2 4"));
  CHECK(matrix.row_sum(1) == 7);
}

TEST_CASE("occupation times invert the generator") {
  const Matrix flow = matrix_of("9 2 0 1; 0.5 9 3 0; 1 0 0 4; 0.25 6 1 9");
  const Matrix generator = matrix_of("3 -2 0 -1; -0.5 4 -3 0; -1 0 5 -4; -0.25 -6 -1 9.25");
  const Matrix product = generator * occupation_times(flow, {0, 0.5, 0, 2});
  for (std::size_t i = 0; i < 16; ++i) CHECK_NEAR(product.values[i], identity_matrix(4).values[i], 1e-13);
}

TEST_CASE("occupation times keep tiny entries and tiny leaks") {
  const Matrix times = occupation_times(ladder(20, 1e-10), std::vector(20, 1.0));
  CHECK_NEAR(times(0, 19) / std::pow(1e-10 / (1 + 1e-10), 19), 1, 1e-13);
  CHECK_NEAR(occupation_times(matrix_of("0 1; 1 0"), {1e-30, 0})(1, 0) / 1e30, 1, 1e-13);
}

TEST_CASE("transition chances match the two-state and Poisson laws") {
  for (const double time : {0.0, 1e-9, 0.3, 50.0}) {
    CAPTURE(time);
    const Matrix chances = transition_chances(matrix_of("7 2; 3 7"), {0.1, 0.1}, time);
    const double expected = -0.4 * std::expm1(-5 * time) * std::exp(-0.1 * time);
    CHECK_NEAR(chances(0, 1), expected, 1e-9 * expected);
    CHECK_NEAR(chances.row_sum(1) / std::exp(-0.1 * time), 1, 1e-9);
  }
  for (const double time : {1e-3, 2.0, 30.0}) {
    const Matrix chances = transition_chances(ladder(40, 1), std::vector(40, 0.0), time);
    double poisson = std::exp(-time);
    for (int steps = 0; steps < 39; poisson *= time / ++steps) {
      CAPTURE(time, steps);
      CHECK_NEAR(chances(0, steps) / poisson, 1, 1e-12);
    }
  }
}

TEST_CASE("closed classes leave out the transient states") {
  using Classes = std::vector<std::vector<std::size_t>>;
  CHECK(closed_classes(matrix_of(cyclic)) == Classes{{0, 1, 2}});
  CHECK(closed_classes(matrix_of("0 1 1 0; 0 0 0 1; 0 0 0 0; 0 1 0 0")) == Classes{{1, 3}, {2}});
}

TEST_CASE("the stationary law is kept by the matrix") {
  for (const std::string text :
       {cyclic.c_str(), "0 1; 1 0", "0.2 0.8 0; 0 0.5 0.5; 0 0.1 0.9", "1", "1 1e-40; 0.5 0.5"}) {
    CAPTURE(text);
    const Matrix matrix = matrix_of(text);
    const std::vector<double> law = stationary_law(matrix);
    double total = 0;
    for (std::size_t to = 0; to < matrix.size; ++to) {
      double inflow = 0;
      for (std::size_t from = 0; from < matrix.size; ++from) inflow += law[from] * matrix(from, to);
      CHECK_NEAR(inflow, law[to], 1e-14 * law[to]);
      total += law[to];
    }
    CHECK_NEAR(total, 1, 1e-14);
  }
}

TEST_CASE("a tidy sample is sorted, summed and counted") {
  Sample sample = sample_of("110:1 010:2 111:0 110:3; 010:1");
  sample.constant_loci = {4, 1};
  REQUIRE(sample.haplotypes.size() == 3);
  CHECK(sample.haplotypes[0].place == "010:2");
  CHECK(sample.haplotypes[1].place == "110:1");
  CHECK(sample.haplotypes[1].count == 4);
  CHECK(sample.genes() == 7);
  CHECK(sample.loci() == 8);
  CHECK(sample.segregating_sites() == 1);
  CHECK_NEAR(log_orderings(sample), std::log(15), 1e-13);

  Dataset data{"", false, {"north", "south"}, {sample}};
  pool_demes(data);
  CHECK(data.demes.empty());
  CHECK_NEAR(log_orderings(data.samples[0]), std::log(35), 1e-13);
  CHECK_NEAR(watterson_estimate(11, 4), 6, 1e-13);
}

TEST_CASE("an allele that the model lacks is named with its place") {
  const auto verdict = [](const Dataset& data, int first_allele) {
    Model model = model_of(cyclic);
    model.first_allele = first_allele;
    return refusal([&] { check_alleles(data, model); });
  };
  Dataset data{"genes.csv", false, {}, {sample_of("12:1 23:2")}};
  CHECK(verdict(data, 1) == "accepted");
  CHECK(contains(verdict(data, 0), "genes.csv, 23:2, locus 2: allele 3"));
  CHECK(contains(verdict(data, 2), "12:1, locus 1: allele 1"));
  data.samples[0].constant_loci = {5};
  CHECK(contains(verdict(data, 1), "constant sites hold allele 0"));
  data.nucleotides = true;
  CHECK(contains(verdict(data, 1), "nucleotides"));
}

TEST_CASE("transient alleles and broken cycles are impossible") {
  const Model leaky = model_of("0.2 0.8 0; 0 0.5 0.5; 0 0.1 0.9");
  CHECK(contains(impossibility(sample_of("10:1"), leaky).value_or(""), "allele 0"));
  CHECK_FALSE(impossibility(sample_of("12:1"), leaky));

  const Model wheel = model_of("0 1 0; 0 0 1; 1 0 0", Mutate::all_loci);
  CHECK_FALSE(impossibility(sample_of("01:1 12:1 20:1"), wheel));
  CHECK(impossibility(sample_of("01:1 10:1"), wheel));
  CHECK_FALSE(impossibility(sample_of("01:1 10:1"), model_of("0 1 0; 0 0 1; 1 0 0")));
  Sample with_constant = sample_of("0:1 1:1");
  with_constant.constant_loci = {1};
  CHECK(impossibility(with_constant, wheel));
}

TEST_CASE("a problem drops transient alleles and lists few loci in full") {
  Model model = model_of("0.2 0.8 0; 0 0.5 0.5; 0 0.1 0.9");
  model.first_allele = 1;
  Sample sample = sample_of("23:2 33:1");
  sample.constant_loci = {0, 0, 2};
  const FiniteProblem few = make_finite_problem(sample, model);
  CHECK(few.transition == matrix_of(lopsided));
  CHECK_NEAR(few.stationary[0], 1.0 / 6, 1e-15);
  CHECK(few.types[0].alleles == std::vector<std::uint8_t>{0, 1, 0, 0});
  CHECK(few.constant_loci == std::vector<std::int64_t>{0, 0});
  CHECK(few.genes == 3);

  sample.constant_loci = {0, 0, 100};
  const FiniteProblem many = make_finite_problem(sample, model);
  CHECK(many.loci == 102);
  CHECK(many.types[1].alleles == std::vector<std::uint8_t>{1});
  CHECK(many.constant_loci == std::vector<std::int64_t>{100, 1});
}

TEST_CASE("haplotypes are parent-independent only if every locus mutates at once") {
  const auto independent = [](const std::string& sample, const Model& model) {
    return make_finite_problem(sample_of(sample), model).parent_independent();
  };
  const std::string same_rows = "0.1 0.9; 0.1 0.9";
  CHECK(independent("0:1", model_of(same_rows)));
  CHECK(independent("01:1", model_of(same_rows, Mutate::all_loci)));
  CHECK_FALSE(independent("01:1", model_of(same_rows)));
  CHECK_FALSE(independent("0:1", model_of(lopsided)));
}
