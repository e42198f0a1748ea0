// Every comparison allows four standard errors, and 1e-9 for the digits of the reference.
#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "base/instruction_set.hpp"
#include "studies/plain_sampler.hpp"
#include "studies/run_study.hpp"
#include "support/catch.hpp"
#include "sweep/diagnostics.hpp"

using namespace timemachine;
using namespace testing;

namespace {

void check_agree(const Surface& left, const Surface& right) {
  REQUIRE(left.size() == right.size());
  for (std::size_t cell = 0; cell < left.size(); ++cell) {
    CAPTURE(cell);
    CHECK_NEAR(left.log_likelihood[cell], right.log_likelihood[cell],
               4 * std::hypot(left.std_error[cell], right.std_error[cell]) + 1e-9);
    CHECK(left.std_error[cell] < 0.1);
  }
}

void check_against_exact(const Settings& settings) {
  check_agree(run_study(settings), run_study(settings + Settings{{"method", "exact"}}));
}

void for_each_instruction_set(const std::function<void()>& action) {
  for (const std::string& name : instruction_sets()) {
    CAPTURE(name);
    use_instruction_set(name);
    action();
  }
  use_instruction_set(instruction_sets().front());
}

// One for each kernel, and for each way through the general one.
const std::vector<Settings> small_cases = {
    {{"counts", "7,5"}, {"model", skewed_pair}},
    {{"counts", "6,3,2"}, {"model", three_alleles}},
    {{"counts", "4,0,3,2"}, {"model", "pim(0.1 0.2 0.3 0.4)"}},
    {{"sample", "111:3 110:1 010:1 000:1"}, {"model", skewed_pair}, {"mutate", "all-loci"}},
    {{"sample", "111:3 110:1 010:1 000:1"}, {"model", "pim(0.3 0.7)"}, {"mutate", "all-loci"}},
    {{"sample", "111:3 110:1 010:1 000:1"}, {"model", skewed_pair}},
    {{"sample", "00:2 12:2 21:1"}, {"model", three_alleles}, {"mutate", "all-loci"}},
    {{"sample", "00:2 12:2 21:1"}, {"model", three_alleles}}};

}  // namespace

TEST_CASE("every reference row, with both proposals, on every instruction set") {
  for_each_instruction_set([] {
    for (const auto& row : reference_rows("finite-alleles.csv")) {
      for (const char* proposal : {"sd", "pim"}) {
        CAPTURE(row, proposal);
        const Surface found = run_study({{"model", "matrix(" + row[0] + ")"},
                                         {"mutate", row[1]},
                                         {"sample", row[2]},
                                         {"mu", row[3]},
                                         {"stop", row[4]},
                                         {"proposal", proposal},
                                         {"closure", "pim"},
                                         {"particles", "20000"}});
        CHECK_NEAR(found.log_likelihood[0], std::stod(row[5]), 4 * found.std_error[0] + 1e-9);
      }
    }
  });
}

TEST_CASE("every migration row, by both methods, on every instruction set") {
  for_each_instruction_set([] {
    for (auto row : reference_rows("migration.csv")) {
      for (const char* method : {"is", "smc"}) {
        CAPTURE(row, method);
        const Surface found = run_study({{"model", "matrix(" + row[0] + ")"},
                                         {"counts", row[1]},
                                         {"deme-sizes", row[2]},
                                         {"migration", "matrix(" + row[3] + ")"},
                                         {"mu", row[4]},
                                         {"method", method},
                                         {"particles", "10000"}});
        CHECK_NEAR(found.log_likelihood[0], std::stod(row[5]), 4 * found.std_error[0]);
      }
    }
  });
}

TEST_CASE("samples of real size match long runs") {
  NEEDS_SHARED_DATA()
  for (const auto& row : reference_rows("real-size.csv")) {
    if (row[1] == "infinite-sites") continue;
    for (const std::string method : {"is", "smc"}) {
      CAPTURE(row, method);
      const Surface found = run_study({{"data", shared_data(row[0])},
                                       {"model", row[1]},
                                       {"mutate", row[2]},
                                       {"mu", row[3]},
                                       {"stop", row[4]},
                                       {"closure", "pim"},
                                       {"method", method},
                                       {"particles", "20000"}});
      CHECK_NEAR(found.log_likelihood[0], std::stod(row[5]),
                 4 * std::hypot(found.std_error[0], std::stod(row[6])));
      const bool flagged = (found.flags[0] & flag::unreliable) != 0;
      if (row[0] == "nse.csv" && method == "is") CHECK(flagged);
      if (row[3] == "30.1") CHECK_FALSE(flagged);
    }
  }
}

TEST_CASE("each closure, method and driving value converges to what the recursion says") {
  for (const Settings& sample : small_cases) {
    for (const char* closure : {"pac", "pim", "exact"}) {
      for (const Settings& way : std::vector<Settings>{
               {}, {{"proposal", "pim"}}, {{"method", "smc"}}, {{"separate-stops", "true"}}}) {
        CAPTURE(sample, closure, way);
        check_against_exact(
            sample + way +
            Settings{{"mu", "3"}, {"stop", "1,2,4"}, {"closure", closure}, {"particles", "10000"}});
      }
    }
    for (const char* method : {"is", "smc"}) {
      CAPTURE(sample, method);
      const Settings grid = sample + Settings{{"mu", "2,3,4.5"}, {"stop", "1,3"}, {"particles", "10000"}};
      check_agree(run_study(grid + Settings{{"driving", "3.5"}, {"method", method}}),
                  run_study(grid + Settings{{"method", "exact"}}));
    }
  }
}

TEST_CASE("the exact closure has no bias") {
  const Settings settings = {{"counts", "12,5,3"},
                             {"model", three_alleles},
                             {"mu", "0.1"},
                             {"stop", "1,5,15,20"},
                             {"closure", "exact"}};
  const Surface found = run_study(settings);
  for (std::size_t stop = 0; stop < 4; ++stop)
    CHECK_NEAR(found.log_likelihood[stop], -10.0217942533, 4 * found.std_error[stop] + 1e-9);
}

TEST_CASE("demes with linked loci, stopping levels and many colonies") {
  const std::vector<Settings> cases = {
      {{"counts", "5,1;1,4"}, {"model", skewed_pair}, {"migration", "matrix(0 0.5; 4 0)"}, {"stop", "1,4"}},
      {{"counts", "3,0,1;0,2,1"}, {"model", three_alleles}, {"migration", "island(2)"}, {"stop", "1,4"}},
      {{"counts", "3,0,1;0,2,1"},
       {"model", three_alleles},
       {"migration", "island(2)"},
       {"stop", "4"},
       {"closure", "exact"}},
      {{"counts", "3,0,1;0,2,1"}, {"model", three_alleles}, {"migration", "matrix(0 1; 0 0)"}},
      {{"counts", "2,0;0,0;1,1;0,1;1,0"}, {"model", skewed_pair}, {"migration", "island(3)"}},
      {{"sample", "11:2:a 10:1:a 00:2:b"},
       {"model", skewed_pair},
       {"migration", "island(1)"},
       {"stop", "1,3"}},
      {{"sample", "11:2:a 10:1:a 00:2:b"},
       {"model", skewed_pair},
       {"migration", "island(1)"},
       {"mutate", "all-loci"},
       {"stop", "1,3"}}};
  for (const Settings& settings : cases) {
    CAPTURE(settings);
    check_against_exact(settings + Settings{{"mu", "2"}, {"particles", "20000"}});
  }
}

TEST_CASE("the kernels agree with the plain sampler") {
  for (const Settings& sample : small_cases) {
    for (const char* guess : {"sd", "pim"}) {
      CAPTURE(sample, guess);
      const Settings settings = sample + Settings{{"mu", "1.5"},
                                                  {"stop", "3"},
                                                  {"proposal", guess},
                                                  {"closure", guess[0] == 's' ? "pac" : "pim"},
                                                  {"particles", "20000"}};
      const Study study = make_study(settings);
      const auto [plain, error] = PlainSampler(study).estimate(guess[0] == 's' ? 500 : 20000);
      const Surface found = run_study(settings);
      CHECK_NEAR(found.log_likelihood[0], plain, 4 * std::hypot(error, found.std_error[0]) + 1e-9);
    }
  }
}

// Two genes meet after a time t that is exponential with mean 1, and their loci then mutate independently.
TEST_CASE("two long haplotypes match the integral over their meeting time") {
  for_each_instruction_set([] {
    for (const int loci : {9, 70, 3000}) {
      const int apart = 4;
      const double mu = 6;
      double integral = 0;
      for (int step = 0; step < 40000; ++step) {
        const double time = (step + 0.5) * 1e-3;
        const double differ = 0.75 * -std::expm1(-4 * mu * time / (3 * loci));
        integral += 1e-3 * std::exp(-time) * std::pow(differ / 3, apart) * std::pow(1 - differ, loci - apart);
      }
      CAPTURE(loci);
      std::string common;
      for (int locus = apart; locus < loci; ++locus) common += "ACGT"[locus % 4];
      const Surface found = run_study({{"sample", fmt::format("AACC{0}:1 GTTA{0}:1", common)},
                                       {"model", "jc69"},
                                       {"mu", "6"},
                                       {"proposal", "sd"},
                                       {"particles", "5000"}});
      CHECK_NEAR(found.log_likelihood[0], std::log(2 * integral) - loci * std::log(4.0),
                 4 * found.std_error[0] + 1e-6);
    }
  });
}

TEST_CASE("probabilities sum to 1 over all samples of three genes") {
  const std::vector<std::string> types = {"00", "01", "10", "11"};
  for (const char* mutate : {"one-locus", "all-loci"}) {
    for (const char* proposal : {"sd", "pim"}) {
      double total = 0;
      double variance = 0;
      int seed = 0;
      for (std::size_t a = 0; a < 4; ++a) {
        for (std::size_t b = a; b < 4; ++b) {
          for (std::size_t c = b; c < 4; ++c) {
            const Surface found =
                run_study({{"sample", types[a] + ":1 " + types[b] + ":1 " + types[c] + ":1"},
                           {"model", skewed_pair},
                           {"mutate", mutate},
                           {"proposal", proposal},
                           {"mu", "1.7"},
                           {"particles", "10000"},
                           {"seed", std::to_string(++seed)}});
            total += std::exp(found.log_likelihood[0]);
            variance += std::pow(std::exp(found.log_likelihood[0]) * found.std_error[0], 2);
          }
        }
      }
      CAPTURE(mutate, proposal);
      CHECK_NEAR(total, 1, 4 * std::sqrt(variance));
    }
  }
}

TEST_CASE("relabelling alleles and reordering loci change nothing") {
  std::mt19937 random(7);
  for (const std::size_t loci : {1, 3, 12, 16}) {
    for (const char* mutate : {"one-locus", "all-loci"}) {
      std::string sample;
      std::string changed;
      std::string haplotype(loci, '1');
      for (int row = 0; row < 4; ++row) {
        haplotype[random() % loci] ^= 1;
        std::string other(haplotype.rbegin(), haplotype.rend());
        for (char& allele : other) allele ^= 1;
        const std::string count = ":" + std::to_string(1 + random() % 3) + " ";
        sample += haplotype + count;
        changed += other + count;
      }
      CAPTURE(sample, mutate);
      const Settings common = {{"mutate", mutate}, {"mu", "2"}, {"particles", "20000"}};
      check_agree(run_study(common + Settings{{"sample", sample}, {"model", skewed_pair}}),
                  run_study(common + Settings{{"sample", changed}, {"model", "matrix(0.9 0.1; 0.5 0.5)"}}));
    }
  }
}

TEST_CASE("the binary kernel agrees with the general one") {
  // A third allele that is all but never entered sends the same model to the general kernel.
  for_each_instruction_set([] {
    for (const std::string tail : {"", "0110111"}) {
      const Settings common = {
          {"sample", fmt::format("111011111{0}:9 110011101{0}:6 011111111{0}:4 111111110{0}:1", tail)},
          {"mutate", "all-loci"},
          {"mu", "4"},
          {"stop", "1,18"},
          {"particles", "4000"}};
      check_agree(run_study(common + Settings{{"model", skewed_pair}}),
                  run_study(common + Settings{{"model", "matrix(0.5 0.5 1e-15; 0.1 0.9 1e-15; 0.5 0.5 0)"}}));
    }
  });
}

TEST_CASE("extreme rates and sizes") {
  for (const Settings& sample : small_cases) {
    CAPTURE(sample);
    check_against_exact(sample + Settings{{"mu", "1e-9"}, {"particles", "50000"}});
    check_against_exact(sample + Settings{{"mu", "2000"}, {"particles", "200"}});
  }
  check_against_exact(
      {{"counts", "400000,600000"}, {"model", skewed_pair}, {"mu", "5"}, {"particles", "32"}});
  check_against_exact({{"counts", "1,0,0"}, {"model", three_alleles}, {"mu", "5"}, {"particles", "100"}});
}

TEST_CASE("impossible data give -inf, and a periodic matrix does not hang") {
  const Settings flips = {
      {"model", "matrix(0 1; 1 0)"}, {"mutate", "all-loci"}, {"mu", "1"}, {"particles", "5000"}};
  CHECK(run_study(flips + Settings{{"sample", "00:2 01:1"}}).log_likelihood[0] == -infinity);
  CHECK(run_study({{"counts", "3,1"}, {"model", "matrix(1 0; 0.5 0.5)"}, {"mu", "1"}}).log_likelihood[0] ==
        -infinity);
  check_against_exact(flips + Settings{{"sample", "00:2 11:1"}});
  check_against_exact(
      {{"counts", "3,0"}, {"model", "matrix(1 0; 0.5 0.5)"}, {"mu", "1"}, {"particles", "100"}});
}
