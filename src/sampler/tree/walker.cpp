#include "sampler/tree/walker.hpp"

#include <array>

namespace timemachine {

void log_mutation_divisors(std::span<const int> lineages, std::span<const double> mu,
                           std::span<double> logs) {
  constexpr std::size_t most_factors = 48;  // each is under 2e6, so that their product is finite
  constexpr std::size_t lanes = 8;
  for (std::size_t first = 0; first < mu.size(); first += lanes) {
    const std::size_t used = std::min(lanes, mu.size() - first);
    std::array<double, lanes> rates{};
    std::copy_n(&mu[first], used, rates.begin());
    std::fill_n(&logs[first], used, 0);
    for (std::size_t start = 0; start < lineages.size(); start += most_factors) {
      std::array<double, lanes> products{};
      products.fill(1);
      for (const int k : lineages.subspan(start, std::min(most_factors, lineages.size() - start))) {
        for (std::size_t lane = 0; lane < lanes; ++lane) products[lane] *= (k - 1) + rates[lane];
      }
      for (std::size_t lane = 0; lane < used; ++lane) logs[first + lane] += std::log(products[lane]);
    }
  }
}

}  // namespace timemachine
