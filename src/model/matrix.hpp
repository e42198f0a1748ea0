// Small square matrices. The algebra is Eigen's, kept behind this header because it is slow to compile.
#pragma once

#include <cstddef>
#include <vector>

namespace timemachine {

struct Matrix {
  std::size_t size = 0;
  std::vector<double> values;  // row by row

  Matrix() = default;
  explicit Matrix(std::size_t order, double fill = 0) : size(order), values(order * order, fill) {}

  double& operator()(std::size_t row, std::size_t column) { return values[row * size + column]; }
  double operator()(std::size_t row, std::size_t column) const { return values[row * size + column]; }
  double row_sum(std::size_t row) const;
  bool operator==(const Matrix&) const = default;
  void fields(auto& visit) { visit(size, values); }
};

Matrix identity_matrix(std::size_t order);
Matrix operator*(const Matrix& left, const Matrix& right);
Matrix transposed(const Matrix& matrix);

// The functions below never subtract, so even their tiniest entries are right to rounding.

// The inverse of diag(leak + row sums of flow) - flow: the expected time in each state of a chain that moves
// at the rates `flow` and ends at the rates `leak`. The diagonal of `flow` plays no part.
Matrix occupation_times(const Matrix& flow, const std::vector<double>& leak);

// The chances of each state after `time` for the same chain.
Matrix transition_chances(const Matrix& flow, const std::vector<double>& leak, double time);

// The sets of states that can be entered and never left, where a positive entry is a possible move.
std::vector<std::vector<std::size_t>> closed_classes(const Matrix& flow);

// The stationary law of a chain that has exactly one closed class.
std::vector<double> stationary_law(const Matrix& flow);

}  // namespace timemachine
