// Models and samples from the short notation of the reference tables.
#pragma once

#include <cmath>
#include <sstream>
#include <string>
#include <vector>

#include "exact/finite_solver.hpp"
#include "support/files.hpp"

namespace testing {

inline const std::string lopsided = "0.5 0.5; 0.1 0.9";
inline const std::string cyclic = "0.1 0.8 0.1; 0.05 0.15 0.8; 0.6 0.3 0.1";

inline std::vector<double> numbers(const std::string& text) {
  std::vector<double> values;
  for (const std::string& row : split(text, ';')) {
    std::istringstream in(row);
    for (double value = 0; in >> value;) values.push_back(value);
  }
  return values;
}

inline timemachine::Matrix matrix_of(const std::string& text) {
  timemachine::Matrix matrix(split(text, ';').size());
  matrix.values = numbers(text);
  return matrix;
}

inline timemachine::Model model_of(const std::string& matrix,
                                   timemachine::Mutate mutate = timemachine::Mutate::one_locus) {
  timemachine::Model model;
  model.transition = matrix_of(matrix);
  model.mutate = mutate;
  return model;
}

inline timemachine::Model with_demes(timemachine::Model model, const std::string& sizes,
                                     const std::string& migration) {
  model.demes = {numbers(sizes), matrix_of(migration)};
  return model;
}

// "01:3 11:1; 00:2" has two demes, and a digit for each locus.
inline timemachine::Sample sample_of(const std::string& text) {
  timemachine::Sample sample;
  int deme = 0;
  for (const std::string& part : split(text, ';')) {
    std::istringstream in(part);
    for (std::string word; in >> word;) {
      const std::vector<std::string> fields = split(word, ':');
      sample.haplotypes.push_back({{}, deme, std::stoi(fields[1]), word});
      for (const char digit : fields[0]) sample.haplotypes.back().alleles.push_back(digit - '0');
    }
    ++deme;
  }
  tidy(sample);
  return sample;
}

inline double exact_log_likelihood(const timemachine::Sample& sample, const timemachine::Model& model,
                                   double mu, timemachine::Closure closure = timemachine::Closure::exact,
                                   int stop = 1) {
  return solve_finite(make_finite_problem(sample, model), mu, closure, {&stop, 1}, {}).front();
}

}  // namespace testing
