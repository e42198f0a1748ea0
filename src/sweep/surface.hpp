// The grid's numbers, as users see them.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "base/numerics.hpp"
#include "sweep/progress.hpp"

namespace timemachine {

// Each array runs over model x mu x stop. docs/format.md says what they mean.
struct Surface {
  std::size_t models = 0;
  std::size_t mu = 0;
  std::size_t stops = 0;

  std::vector<double> log_likelihood;
  std::vector<double> std_error;
  std::vector<double> ess;
  std::vector<double> bias;
  std::vector<double> bias_std_error;
  std::vector<double> events;
  std::vector<double> seconds;
  std::vector<double> tail_index;
  std::array<std::vector<double>, 2> covariance;  // with the cells one and two values of mu back
  std::vector<std::uint64_t> particles;
  std::vector<std::uint32_t> flags;

  // Of the log weights. With unlinked loci, of the locus with the largest error.
  std::vector<double> histogram_start;
  std::vector<double> histogram_width;
  std::vector<std::vector<std::uint64_t>> histogram;  // at most Histogram::most_bins

  // locus x model x mu x stop. Empty for a single genealogy.
  std::vector<double> locus_log_likelihood;
  std::vector<double> locus_std_error;

  std::size_t size() const { return models * mu * stops; }
  std::size_t index(std::size_t model, std::size_t at_mu, std::size_t stop) const {
    return (model * mu + at_mu) * stops + stop;
  }
};

// Unlinked loci add their log-likelihoods and their variances.
Surface make_surface(const Plan& plan, const Progress& progress);

}  // namespace timemachine
