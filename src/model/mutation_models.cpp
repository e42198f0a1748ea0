#include "model/mutation_models.hpp"

#include <algorithm>

namespace timemachine {

Matrix parent_independent_matrix(const std::vector<double>& law) {
  Matrix matrix(law.size());
  for (std::size_t entry = 0; entry < matrix.values.size(); ++entry) {
    matrix.values[entry] = law[entry % law.size()];
  }
  return matrix;
}

Matrix two_allele_matrix(double p01, double p10) {
  Matrix matrix(2);
  matrix.values = {1 - p01, p01, p10, 1 - p10};
  return matrix;
}

Matrix jc69_matrix() { return hky_matrix(1, {0.25, 0.25, 0.25, 0.25}); }

Matrix hky_matrix(double kappa, const std::vector<double>& frequencies) {
  Matrix matrix(4);
  double fastest = 0;
  for (std::size_t from = 0; from < 4; ++from) {
    for (std::size_t to = 0; to < 4; ++to) {
      const bool transition = from % 2 == to % 2;
      if (to != from) matrix(from, to) = frequencies[to] * (transition ? kappa : 1);
    }
    fastest = std::max(fastest, matrix.row_sum(from));
  }
  for (std::size_t base = 0; base < 4; ++base) matrix(base, base) = fastest - matrix.row_sum(base);
  for (double& entry : matrix.values) entry /= fastest;
  return matrix;
}

Matrix stepwise_matrix(std::size_t alleles) {
  Matrix matrix(alleles);
  for (std::size_t from = 0; from < alleles; ++from) {
    matrix(from, from == 0 ? from : from - 1) += 0.5;
    matrix(from, std::min(from + 1, alleles - 1)) += 0.5;
  }
  return matrix;
}

}  // namespace timemachine
