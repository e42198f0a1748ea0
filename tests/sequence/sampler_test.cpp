// With other seeds, each comparison at four standard errors would fail about once in 5,000 runs.
#include <algorithm>

#include "exact/cases.hpp"
#include "model/mutation_models.hpp"
#include "sampler/prepare.hpp"
#include "sampler/simulate.hpp"
#include "support/catch.hpp"
#include "support/estimate.hpp"
#include "timemachine/error.hpp"

using namespace timemachine;
using namespace testing;

namespace {

Design guided(double mu, Method method = Method::smc) {
  return {method, Proposal::guided, Closure::pac, mu, {mu}, {1}};
}

Model hky(double kappa) {
  Model model;
  model.transition = hky_matrix(kappa, {0.35, 0.25, 0.1, 0.3});
  return model;
}

Batch draw(Sampler& sampler, std::uint64_t index, std::size_t histories) {
  Batch batch;
  sampler.draw({.seed = 1, .batch = index}, histories, Cancel(), batch);
  return batch;
}

// At the design's last mu, with the error from the spread between 100 batches.
Estimate estimate(const Sample& sample, const Model& model, const Design& design, int histories) {
  const auto sampler = prepare_samplers(sample, model, design, Cancel())();
  std::vector<double> means(100);
  for (std::size_t index = 0; index < means.size(); ++index)
    means[index] = mean_of(draw(*sampler, index, histories).cell(design.mu.size() - 1, 0)).log_likelihood;
  return mean_of(means);
}

void check_against_recursion(const Sample& sample, const Model& model, const Design& design) {
  const Estimate found = estimate(sample, model, design, 10);
  CAPTURE(design.mu, design.method, model.transition.values);
  CHECK(found.std_error < 0.1);
  CHECK_NEAR(found.log_likelihood, exact_log_likelihood(sample, model, design.mu.back()),
             4 * found.std_error + 1e-9);
}

}  // namespace

TEST_CASE("guided sampling agrees with the recursion") {
  const Design design = guided(GENERATE(0.05, 2.0, 40.0), GENERATE(Method::is, Method::smc));
  check_against_recursion(sample_of("00:2 02:1 22:1 31:1"), hky(8), design);
  check_against_recursion(sample_of("00:3 01:1 21:2"), model_of(cyclic), design);
  check_against_recursion(sample_of("000:3 011:1 101:2 110:1 111:1"), model_of(lopsided), design);
  check_against_recursion(sample_of("0:4 3:2"), model_of("0 1 0 0; 0 0 1 0; 0 0 0 1; 1 0 0 0"), design);
}

TEST_CASE("guided sampling takes one gene, one haplotype and many copies") {
  for (const char* sample : {"012:1", "01:2", "01:6"})
    check_against_recursion(sample_of(sample), hky(2), guided(1.5));
  check_against_recursion(sample_of("0:25 1:10 2:5"), model_of(cyclic), guided(1.5));
}

TEST_CASE("guided genealogies serve a nearby mu") {
  Design design = guided(2);
  design.mu = {1.5, 3};
  check_against_recursion(sample_of("00:2 02:1 22:1 31:1"), hky(8), design);
}

TEST_CASE("guided sampling agrees with sd on long sequences") {
  const Sample sample = simulate(hky(10), {{12}, 300, 4}, {.seed = 2});
  REQUIRE(sample.haplotypes.size() > 2);
  Design design = guided(4);
  const Estimate found = estimate(sample, hky(10), design, 20);
  design.proposal = Proposal::sd;
  const Estimate other = estimate(sample, hky(10), design, 500);
  const double std_error = std::hypot(found.std_error, other.std_error);
  CHECK(std_error < 0.1);
  CHECK_NEAR(found.log_likelihood, other.log_likelihood, 4 * std_error);
}

TEST_CASE("two distant sequences have the likelihood that an integral over their time gives") {
  constexpr int sites = 2000;
  constexpr int differences = 150;
  constexpr double mu = 100;
  std::string first;
  std::string second;
  for (int site = 0; site < sites; ++site) {
    first += static_cast<char>('0' + site % 4);
    second += static_cast<char>('0' + (site + (site < differences ? 1 + site % 3 : 0)) % 4);
  }
  constexpr double longest = 10;
  std::vector<double> log_integrand(10'000);
  for (std::size_t i = 0; i < log_integrand.size(); ++i) {
    const double time = longest * (i + 0.5) / log_integrand.size();
    const double to_other = -std::expm1(-4.0 / 3 * mu * time / sites) / 4;
    log_integrand[i] = -time + differences * std::log(to_other / 4) +
                       (sites - differences) * std::log((1 - 3 * to_other) / 4);
  }
  Model model;
  model.transition = jc69_matrix();
  const Estimate found = estimate(sample_of(first + ":1 " + second + ":1"), model, guided(mu), 50);
  CHECK(found.std_error < 0.05);
  CHECK_NEAR(found.log_likelihood, mean_of(log_integrand).log_likelihood + std::log(2 * longest),
             4 * found.std_error);
}

TEST_CASE("a guided batch depends on its key alone") {
  const SamplerFactory factory =
      prepare_samplers(simulate(hky(10), {{20}, 100, 8}, {.seed = 3}), hky(10), guided(8), Cancel());
  const auto used = factory();
  const Batch first = draw(*used, 0, 30);
  const Batch second = draw(*used, 1, 20);
  CHECK(second.log_weights == draw(*factory(), 1, 20).log_weights);
  CHECK(second.log_weights.front() != first.log_weights.front());
}

TEST_CASE("guided weights are finite at the ends of the range of mu") {
  const Sample sample = simulate(hky(10), {{20}, 100, 8}, {.seed = 3});
  const auto sampler = prepare_samplers(sample, hky(10), guided(GENERATE(1e-12, 1e5)), Cancel())();
  const Batch batch = draw(*sampler, 0, 20);
  CHECK(std::ranges::all_of(batch.log_weights, [](double value) { return std::isfinite(value); }));
}

TEST_CASE("guided sampling refuses what it cannot do") {
  const auto refusal = [](const std::string& sample, const Model& model, int stop = 1) -> std::string {
    Design design = guided(1);
    design.stops = {stop};
    try {
      check_feasible(sample_of(sample), model, design);
    } catch (const InputError& error) {
      return error.what();
    }
    return "accepted";
  };
  Model five_alleles;
  five_alleles.transition = stepwise_matrix(5);
  CHECK(refusal("01:3 11:2", hky(2)) == "accepted");
  CHECK(refusal("01:3 11:2", hky(2), 2).find("--stop") != std::string::npos);
  CHECK(refusal("01:3 11:2", five_alleles).find("4 alleles") != std::string::npos);
  CHECK(refusal("01:3 11:2", model_of(lopsided, Mutate::all_loci)).find("all-loci") != std::string::npos);
  CHECK(refusal("01:3; 11:2", with_demes(hky(2), "1 1", "0 1; 1 0")).find("--migration") !=
        std::string::npos);
  CHECK(refusal("01:30000 11:2", hky(2)).find("genes") != std::string::npos);
}
