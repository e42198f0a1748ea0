// Are the stated errors honest? For cases with exact answers, counts over many seeds how often the estimate
// lies within 1.96 stated errors of the truth.
//
//   coverage         1,000 seeds; fails outside 92 to 98%
//   coverage quick   300 seeds; fails outside 89.7 to 99.3%
//
// If the true coverage is 95%, a row of the quick run fails by chance 6 times in 100,000 (the binomial tails
// below 269 and above 298), and the whole run about once in 1,000. The seeds are fixed, so that chance is run
// only when a sampler changes.
#include <fmt/core.h>
#include <omp.h>

#include <cmath>
#include <string_view>

#include "parallel/schedule.hpp"
#include "studies/run_study.hpp"
#include "sweep/estimates.hpp"

using namespace timemachine;
using namespace testing;

namespace {

enum class Quantity { log_likelihood, bias, best_mu };

struct Case {
  const char* data;
  const char* way;
  Settings settings;
  Quantity quantity = Quantity::log_likelihood;
};

// Of the last cell, or of the first curve.
std::pair<double, double> value_and_error(const Study& study, Quantity quantity, int threads) {
  const Surface surface = compute_here(study, threads);
  if (quantity == Quantity::log_likelihood) return {surface.log_likelihood.back(), surface.std_error.back()};
  if (quantity == Quantity::bias) return {surface.bias.back(), surface.bias_std_error.back()};
  const Peak peak = estimate(study, surface).mu.front();
  return {peak.at, peak.at_error};
}

std::vector<Case> cases() {
  const Settings base = {{"mu", "2.1"}, {"particles", "2000"}};
  const Settings alleles = base + Settings{{"counts", "12,5,3"}, {"model", three_alleles}};
  const Settings loci =
      base + Settings{{"sample", "111:3 110:1 010:1 000:1"}, {"model", skewed_pair}, {"mutate", "all-loci"}};
  const Settings sites =
      base + Settings{{"sample", "1100000:3 1110000:1 0001000:5 0001110:2 0000001:4 0000000:5"},
                      {"model", "infinite-sites"}};
  const Settings demes =
      base + Settings{{"counts", "5,1;1,4"}, {"model", skewed_pair}, {"migration", "island(1)"}};
  const Settings smc = {{"method", "smc"}, {"particles", "8000"}};
  const Settings target = {{"target-se", "0.01"}, {"particles", "1e6"}};
  const Settings curve = {{"mu", "log:0.7:7:5"}};
  return {{"3 alleles", "is", alleles},
          {"3 alleles", "smc", alleles + smc},
          {"3 alleles", "--target-se", alleles + target},
          {"3 alleles", "--driving", alleles + Settings{{"driving", "3"}}},
          {"3 alleles", "bias", alleles + Settings{{"stop", "1,5"}, {"closure", "pim"}}, Quantity::bias},
          {"3 loci", "is", loci},
          {"3 loci", "smc", loci + smc},
          {"3 loci", "--target-se", loci + target},
          {"3 loci", "--driving", loci + Settings{{"driving", "3"}}},
          {"3 loci", "bias under smc", loci + smc + Settings{{"stop", "1,3"}, {"closure", "pim"}},
           Quantity::bias},
          {"2 demes", "is", demes},
          {"2 demes", "smc", demes + smc},
          {"infinite sites", "is", sites},
          {"infinite sites", "smc, sd", sites + smc + Settings{{"proposal", "sd"}}},
          {"infinite sites", "--target-se", sites + target},
          {"infinite sites", "bias", sites + Settings{{"stop", "0,1"}, {"closure", "ewens"}}, Quantity::bias},
          {"infinite sites", "best mu", sites + curve, Quantity::best_mu},
          {"3 alleles", "best mu", alleles + Settings{{"mu", "1.5,4,11"}}, Quantity::best_mu}};
}

}  // namespace

int main(int argc, char** argv) try {
  const bool quick = argc > 1 && std::string_view(argv[1]) == "quick";
  const int seeds = quick ? 300 : 1000;
  const auto [least, most] = quick ? std::pair{269, 298} : std::pair{920, 980};
  int failed = 0;
  fmt::print("| data | what | covered, of {} seeds |\n| --- | --- | --- |\n", seeds);
  for (const Case& one : cases()) {
    Study study = make_study(one.settings);
    Study exact = study;
    exact.method = Method::exact;
    exact.target_se = 0;
    exact.driving.clear();
    const double truth = value_and_error(exact, one.quantity, 1).first;
    int covered = 0;
    for (study.seed = 1; study.seed <= static_cast<std::uint64_t>(seeds); ++study.seed) {
      const auto [value, error] = value_and_error(study, one.quantity, quick ? 1 : omp_get_max_threads());
      covered += std::abs(value - truth) <= 1.96 * error ? 1 : 0;
    }
    const bool honest = covered >= least && covered <= most;
    failed += honest ? 0 : 1;
    fmt::print("| {} | {} | {:.1f}%{} |\n", one.data, one.way, 100.0 * covered / seeds,
               honest ? "" : " FAILED");
    std::fflush(stdout);
  }
  return failed == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
