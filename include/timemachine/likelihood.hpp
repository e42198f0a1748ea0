// Likelihood surfaces from a program of your own, on this process's threads. It neither needs nor starts MPI.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "timemachine/error.hpp"

namespace timemachine {

/// Each member is the option of `timemachine run` that has its name, with the same default. A later release
/// may add members at the end.
struct Request {
  std::string data{};                  ///< The path of the sample, in any format that the program reads.
  std::vector<std::int64_t> counts{};  ///< Or the genes with each allele of one locus.
  std::vector<std::string> models{};   ///< Such as "hky(kappa=4)". Ranges make several.
  std::vector<double> mu{};
  std::vector<int> stops{};  ///< Empty: no stop.
  std::optional<std::uint64_t> particles{};
  std::optional<std::uint64_t> seed{};
  int threads = 0;  ///< 0: OpenMP's default.

  /// Any other option that defines a study, as in {{"method", "smc"}, {"unlinked", "true"}}.
  std::map<std::string, std::string> options{};
};

/// The numbers that a result file holds for one cell, bit for bit.
struct Cell {
  double log_likelihood = 0;  ///< The natural log of the probability of the unordered sample.
  double std_error = 0;       ///< Its Monte Carlo error.
  double ess = 0;             ///< The effective number of histories.
  std::uint64_t particles = 0;
  double bias = 0;  ///< log_likelihood, less that of the lowest stopping level.
  double bias_std_error = 0;
  bool reliable = true;  ///< False if a few heavy weights carry the estimate, or --target-se was missed.
};

/// The maximum over mu for one model and stopping level. What cannot be had is NaN.
struct Maximum {
  double mu = 0;
  double mu_std_error = 0;  ///< Monte Carlo, not statistical.
  double lower = 0;         ///< The 95% likelihood-ratio interval.
  double upper = 0;
  double log_likelihood = 0;
  bool on_edge = false;  ///< The grid may not reach the true maximum.
  bool coarse = false;   ///< The grid is too coarse to place it.
};

struct TIMEMACHINE_API Likelihoods {
  std::vector<std::string> models;
  std::vector<double> mu;  ///< Ascending.
  std::vector<int> stops;  ///< Ascending.
  std::uint64_t seed = 0;
  std::vector<std::string> notes;  ///< How the input was understood.
  std::vector<std::string> warnings;

  std::vector<Cell> cells;      ///< model x mu x stop, the last running fastest.
  std::vector<Maximum> maxima;  ///< model x stop.

  /// These take indices on the axes, and throw std::out_of_range.
  const Cell& at(std::size_t model, std::size_t mu_index, std::size_t stop = 0) const;
  const Maximum& maximum(std::size_t model = 0, std::size_t stop = 0) const;
};

/// Throws InputError for a request that cannot be run, and std::runtime_error for a failure on the way.
TIMEMACHINE_API Likelihoods likelihoods(const Request& request);

/// Such as "1.0.0".
TIMEMACHINE_API const char* version();

}  // namespace timemachine
