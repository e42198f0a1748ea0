// With other seeds, each comparison at four standard errors would fail about once in 10,000 runs.
#include <algorithm>

#include "infinite_sites/cases.hpp"
#include "sampler/tree_sampler.hpp"
#include "support/catch.hpp"
#include "support/estimate.hpp"

using namespace timemachine;
using namespace testing;

namespace {

Batch draw(Sampler& sampler, std::uint64_t index, std::size_t histories) {
  Batch batch;
  sampler.draw({.seed = 1, .batch = index}, histories, Cancel(), batch);
  return batch;
}

std::unique_ptr<Sampler> sampler_for(const Sample& sample, const Design& design) {
  return tree_samplers(sample, design, Cancel())();
}

// [mu][stop], with errors from the spread between batches.
std::vector<Estimate> estimate(const Sample& sample, const Design& design, int batches, int histories) {
  const auto sampler = sampler_for(sample, design);
  std::vector<std::vector<double>> means(design.mu.size() * design.stops.size());
  for (int index = 0; index < batches; ++index) {
    Batch batch = draw(*sampler, index, histories);
    for (std::size_t cell = 0; cell < means.size(); ++cell) {
      means[cell].push_back(mean_of(batch.cell(cell / batch.stops, cell % batch.stops)).log_likelihood);
    }
  }
  std::vector<Estimate> estimates(means.size());
  std::ranges::transform(means, estimates.begin(), mean_of);
  return estimates;
}

void check_against_recursion(const Sample& sample, const Design& design, int histories) {
  const std::vector<Estimate> estimates = estimate(sample, design, 100, histories);
  auto cell = estimates.begin();
  for (const double mu : design.mu) {
    for (const int stop : design.stops) {
      CAPTURE(mu, stop, design.method, design.proposal, design.closure);
      CHECK_NEAR(cell->log_likelihood, solve(sample, mu, stop, design.closure), 4 * cell->std_error + 1e-9);
      ++cell;
    }
  }
}

}  // namespace

TEST_CASE("sampling gives the reference values") {
  const Proposal proposal = GENERATE(Proposal::sd, Proposal::guided);
  const Method method = GENERATE(Method::is, Method::smc);
  for (const auto& row : reference_rows("infinite-sites.csv")) {
    const Design design{method, proposal, Closure::ewens, 0, {std::stod(row[1])}, {std::stoi(row[2])}};
    const Estimate found = estimate(rooted(row[0]), design, 100, 200).front();
    CAPTURE(row, method, proposal);
    CHECK_NEAR(found.log_likelihood, std::stod(row[3]), 4 * found.std_error + 1e-9);
  }
}

TEST_CASE("one history serves every mu and level, with or without a root") {
  const Design design{GENERATE(Method::is, Method::smc),
                      GENERATE(Proposal::sd, Proposal::guided),
                      GENERATE(Closure::exact, Closure::ewens),
                      0,
                      {0.5, 2.5, 8},
                      {0, 1, 3, 4, 7, 50}};
  check_against_recursion(rooted(twenty_genes), design, 300);
  check_against_recursion(unrooted(twenty_genes), design, 300);
}

TEST_CASE("long edges are walked from either end") {
  const Design design{Method::is, Proposal::guided, GENERATE(Closure::exact, Closure::ewens), 3,
                      {4},        {0, 1, 2, 5}};
  for (const char* pairs :
       {"111100:1 000011:1", "1111000:1 0000111:1 0000000:1", "11110000:2 00001110:1 00001101:1"}) {
    check_against_recursion(rooted(pairs), design, 100);
    check_against_recursion(unrooted(pairs), design, 100);
  }
}

TEST_CASE("samples without sites have no variance") {
  const Design design{Method::smc, Proposal::guided, GENERATE(Closure::exact, Closure::ewens), 0, {2},
                      {0, 3}};
  for (const char* pairs : {":1", ":7", "01:1", "10:4"}) check_against_recursion(rooted(pairs), design, 1);
}

TEST_CASE("a cell depends on its batch's key alone") {
  Design design{GENERATE(Method::is, Method::smc),
                GENERATE(Proposal::sd, Proposal::guided),
                GENERATE(Closure::exact, Closure::ewens),
                0,
                {9},
                {0, 2}};
  Batch alone = draw(*sampler_for(unrooted(twenty_genes), design), 5, 77);
  design.mu = {0.1, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10};
  const auto sampler = sampler_for(unrooted(twenty_genes), design);
  Batch earlier = draw(*sampler, 4, 200);
  Batch among_others = draw(*sampler, 5, 77);
  for (const int stop : {0, 1}) CHECK(std::ranges::equal(alone.cell(0, stop), among_others.cell(9, stop)));
  CHECK(!std::ranges::equal(alone.cell(0, 0), earlier.cell(9, 0).first(77)));
}

TEST_CASE("events are counted up to each level") {
  const Design design{Method::is, Proposal::guided, Closure::exact, 0, {2}, {0, 3, 7}};
  const Batch batch = draw(*sampler_for(rooted(twenty_genes), design), 0, 10);
  CHECK(batch.events[0] == 10 * (19 + 7));
  CHECK(batch.events[1] > 10 * 4);
  CHECK(batch.events[1] < 10 * (19 + 4));
  CHECK(batch.events[2] == 0);
}

TEST_CASE("a request to cancel ends the fit and the draw") {
  const Design design{Method::is, Proposal::guided, Closure::exact, 0, {2}, {0}};
  Cancel cancel;
  cancel.request();
  CHECK_THROWS_AS(tree_samplers(rooted(twenty_genes), design, cancel), Cancelled);
  Batch batch;
  CHECK_THROWS_AS(sampler_for(rooted(twenty_genes), design)->draw({}, 10, cancel, batch), Cancelled);
}

TEST_CASE("on the Ward data the guide and the look-ahead each cut the variance") {
  NEEDS_SHARED_DATA();
  const auto relative_variance = [](Method method, Proposal proposal) {
    const Estimate found =
        estimate(ward(), {method, proposal, Closure::exact, 0, {4.8}, {0}}, 100, 500).front();
    CHECK_NEAR(found.log_likelihood, ward_at_4_8, 4 * found.std_error + 1e-9);
    return found.std_error * found.std_error * 100 * 500;
  };
  // Plain `sd` has about 500.
  CHECK(relative_variance(Method::is, Proposal::guided) < 0.5);
  CHECK(relative_variance(Method::smc, Proposal::guided) < 0.5);
  CHECK(relative_variance(Method::smc, Proposal::sd) < 50);
}

// At a true coverage of 95%, 1,000 runs leave the band about once in 30,000 seeds.
TEST_CASE("95% intervals cover 92 to 98% of the time") {
  const Sample sample = unrooted(twenty_genes);
  const Design design{Method::is, Proposal::guided, Closure::exact, 0, {0.5, 2.5, 8}, {0}};
  const auto sampler = sampler_for(sample, design);
  std::vector<double> truth(design.mu.size());
  std::ranges::transform(design.mu, truth.begin(), [&](double mu) { return solve(sample, mu); });
  std::vector<int> covered(truth.size());
  for (int run = 0; run < 1000; ++run) {
    Batch batch = draw(*sampler, run, 400);
    for (std::size_t mu = 0; mu < truth.size(); ++mu) {
      const Estimate found = mean_of(batch.cell(mu, 0));
      covered[mu] += std::abs(found.log_likelihood - truth[mu]) < 1.96 * found.std_error ? 1 : 0;
    }
  }
  for (const int count : covered) CHECK((count >= 920 && count <= 980));
}
