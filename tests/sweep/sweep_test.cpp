#include <algorithm>
#include <random>

#include "base/codec.hpp"
#include "base/text.hpp"
#include "parallel/launch.hpp"
#include "studies/run_study.hpp"
#include "support/catch.hpp"
#include "sweep/diagnostics.hpp"
#include "sweep/estimates.hpp"
#include "sweep/ledger.hpp"

using namespace timemachine;
using namespace testing;

namespace {

const Settings noisy = {{"counts", "12,5,3"}, {"model", three_alleles}, {"mu", "0.5,2,8"}, {"stop", "1,5"}};

Batch batch_of(const std::vector<double>& log_weights, std::size_t stops = 1) {
  return {log_weights.size() / stops, stops, log_weights, std::vector<double>(stops, 1)};
}

std::string numbers(const Surface& surface) {
  return encode(surface.log_likelihood) + encode(surface.std_error) + encode(surface.bias_std_error) +
         encode(surface.particles) + encode(surface.histogram) + encode(surface.tail_index) +
         encode(surface.events);
}

std::vector<CurvePoint> poisson_curve(const std::vector<double>& grid) {
  std::vector<CurvePoint> curve;
  curve.reserve(grid.size());
  for (const double rate : grid) curve.push_back({rate, 20 * std::log(rate) - 4 * rate});
  return curve;
}

}  // namespace

TEST_CASE("tallies merge to the same bits in any order and grouping") {
  std::mt19937_64 random(1);
  std::vector<Tally> parts(60);
  for (Tally& part : parts) {
    std::normal_distribution<double> log_weight(-5000 + 40.0 * (random() % 4), 0.01 * (1 + random() % 900));
    std::vector<double> values(74);
    for (double& value : values) value = random() % 50 == 0 ? -infinity : log_weight(random);
    Batch batch = batch_of(values, 2);
    part.add(batch, false);
  }
  std::string first;
  for (int trial = 0; trial < 20; ++trial) {
    std::vector<Tally> pool = parts;
    while (pool.size() > 1) {
      std::shuffle(pool.begin(), pool.end(), random);
      pool.front().add(pool.back());
      pool.pop_back();
    }
    if (trial == 0) first = encode(pool.front());
    CHECK(encode(pool.front()) == first);
  }
  CHECK(encode(decode<Tally>(first)) == first);
  CHECK_THROWS(decode<Tally>(first.substr(0, first.size() / 2)));
}

TEST_CASE("a tally gives the textbook mean, errors and histogram") {
  const double shift = -900;
  std::vector<double> values;
  for (const double weight : {1, 2, 3, 6, 2, 2, 2, 10}) values.push_back(shift + std::log(weight));
  Batch batch = batch_of(values, 2);
  Tally tally;
  tally.add(batch, false);
  CHECK_NEAR(tally.log_mean(0), shift + std::log(3.0), 1e-12);
  CHECK_NEAR(tally.variance(0), 14.0 / 3 / 4 / 9, 1e-12);
  CHECK_NEAR(tally.covariance(1, 0, tally.cells[1].with_lowest), 24.0 / 3 / 4 / 12, 1e-12);
  CHECK_NEAR(tally.effective_histories(0), 144.0 / 50, 1e-12);
  const Histogram& histogram = tally.cells[1].histogram;
  CHECK(histogram.counts()[static_cast<std::size_t>((values[4] - histogram.start()) / histogram.width())] ==
        3);
  CHECK(histogram.counts().back() == 1);
}

TEST_CASE("the tail index is that of a Pareto law, and only heavy tails are flagged") {
  std::mt19937_64 random(2);
  for (const double index : {0.2, 1.5}) {
    std::vector<double> values(100000);
    for (double& value : values) value = index * std::exponential_distribution<double>()(random);
    Batch batch = batch_of(values);
    Tally tally;
    tally.add(batch, false);
    CHECK_NEAR(tail_index(tally, 0), index, 4 * index / std::sqrt(32.0));
    CHECK(((diagnose(tally, 0) & flag::heavy_tail) != 0) == (index > 1));
  }
}

TEST_CASE("batches tile the histories") {
  const BatchSizes sizes{250, 8000};
  for (const std::uint64_t histories : {1, 250, 251, 8000, 8001, 123456, 10000000}) {
    const std::uint64_t batches = sizes.covering(histories);
    CHECK(sizes.before(batches) >= histories);
    CHECK(sizes.before(batches - 1) < histories);
  }
  CHECK(sizes.size(0) == 250);
  CHECK(sizes.size(1000) == 8000);
}

TEST_CASE("tasks may end in any order, and a checkpoint may fall anywhere") {
  for (const Settings& way : std::vector<Settings>{{}, {{"method", "smc"}}, {{"target-se", "0.01"}}}) {
    CAPTURE(way);
    const Study study = make_study(noisy + way + Settings{{"particles", "20500"}});
    const Plan plan(study);
    SharedTables tables;
    const Cancel cancel;
    Worker worker(plan, tables, cancel);
    std::mt19937 random(3);
    Progress progress = start_progress(plan);
    for (bool complete = false; !complete;) {
      Ledger ledger(plan, decode<Progress>(encode(progress)), 5);
      std::vector<Task> out;
      for (int turn = 0; turn < 7 && !ledger.complete(); ++turn) {
        for (std::optional<Task> task; out.size() < 5 && (task = ledger.next_task());) out.push_back(*task);
        std::shuffle(out.begin(), out.end(), random);
        ledger.accept(worker.run(out.back()));
        out.pop_back();
      }
      progress = ledger.progress();
      complete = ledger.complete();
    }
    CHECK(numbers(make_surface(plan, progress)) ==
          numbers(run_study(noisy + way + Settings{{"particles", "20500"}}, 3)));
  }
}

TEST_CASE("a target spends histories where they are needed, and marks the cells that hit the cap") {
  const Surface met = run_study(noisy + Settings{{"target-se", "0.004"}, {"particles", "1e7"}});
  for (std::size_t cell = 0; cell < met.size(); ++cell) {
    CHECK(met.std_error[cell] <= 0.004);
    CHECK(met.flags[cell] == 0);
  }
  // No value of mu gets twice the histories that its noisier level needs.
  for (std::size_t cell = 0; cell < met.size(); cell += 2) {
    CHECK(std::max(met.std_error[cell], met.std_error[cell + 1]) > 0.004 / std::sqrt(2.0));
  }
  const Surface capped = run_study(noisy + Settings{{"target-se", "0.0001"}, {"particles", "5000"}});
  CHECK(capped.particles[0] == 5000);
  CHECK((capped.flags[0] & flag::target_missed) != 0);
}

TEST_CASE("shared histories pair the bias") {
  const Surface paired = run_study(noisy);
  const Surface apart = run_study(noisy + Settings{{"separate-stops", "true"}});
  const std::size_t cell = paired.index(0, 2, 1);
  CHECK(paired.bias[cell] == paired.log_likelihood[cell] - paired.log_likelihood[cell - 1]);
  CHECK_NEAR(apart.bias_std_error[cell], std::hypot(apart.std_error[cell], apart.std_error[cell - 1]), 1e-12);
  CHECK(paired.bias_std_error[cell] < 0.7 * apart.bias_std_error[cell]);
}

// 20 log(rate) - 4 rate peaks at 5, and is 1.92073 lower at 3.11642 and at 7.52246.
TEST_CASE("the peak and its interval lie between grid points") {
  const Peak peak = find_peak(poisson_curve({2, 2.6, 3.3, 4.1, 5.3, 6.4, 8, 10}));
  CHECK(peak.edge == Edge::inside);
  CHECK_NEAR(peak.at, 5, 0.05);
  CHECK_NEAR(peak.lower, 3.11642, 0.02);
  CHECK_NEAR(peak.upper, 7.52246, 0.02);
  CHECK(peak.at_error == 0);

  const Peak rising = find_peak(poisson_curve({1, 2, 3, 4}));
  CHECK(rising.edge == Edge::highest);
  CHECK(rising.at == 4);
  CHECK(std::isnan(rising.upper));
  CHECK(find_peak(poisson_curve({6, 7, 8})).edge == Edge::lowest);
  CHECK(find_peak(poisson_curve({6})).edge == Edge::no_curve);
}

TEST_CASE("the safe stop is the highest whose bias hides in the noise") {
  const Settings settings = {{"counts", "17,83"},
                             {"model", skewed_pair},
                             {"mu", "1,5,10"},
                             {"stop", "1,10,50"},
                             {"particles", "1000"}};
  const auto safe = [](const Settings& chosen) {
    return estimate(make_study(chosen), run_study(chosen)).safe_stops[0];
  };
  CHECK(safe(settings).level == 2);  // with two alleles `pac` is exact
  CHECK(safe(settings).work_saved > 0.5);
  CHECK(safe(settings + Settings{{"closure", "pim"}}).level == 0);
}

TEST_CASE("threads are each rank's fair share, and mistakes get a remedy") {
  const auto seat = [](std::vector<int> cores, const char* host = "a") {
    return Seat{.host = host, .cores = std::move(cores), .node_cores = 4, .instruction_sets = {}};
  };
  const Seat unbound = seat({0, 1, 2, 3});
  const Layout shared = lay_out({unbound, unbound, seat({0, 1, 2, 3}, "b")}, 0);
  CHECK(shared.threads == std::vector{2, 2, 4});
  CHECK(shared.warnings.empty());
  CHECK(contains(lay_out({seat({0})}, 0).warnings.at(0), "--bind-to none"));
  CHECK(contains(lay_out({unbound, unbound}, 3).warnings.at(0), "--threads 2"));
  CHECK(lay_out({unbound}, 1).warnings.empty());
}

TEST_CASE("users' text stays text") {
  CHECK(csv_field("=1+\"1\"") == "\"'=1+\"\"1\"\"\"");
  CHECK(shell_word("it's $HOME") == R"('it'\''s $HOME')");
  CHECK(valid_utf8("caf\xe9 \xc2\xb5") == "caf? \xc2\xb5");
}
