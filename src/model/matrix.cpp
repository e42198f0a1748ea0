#include "model/matrix.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numeric>

namespace timemachine {
namespace {

using Dense = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

Dense dense(const Matrix& matrix) {
  return Eigen::Map<const Dense>(matrix.values.data(), matrix.size, matrix.size);
}

Matrix plain(const Dense& source) {
  Matrix matrix(source.rows());
  std::copy_n(source.data(), source.size(), matrix.values.begin());
  return matrix;
}

std::vector<bool> reachable_from(const Matrix& flow, std::size_t start) {
  std::vector<bool> seen(flow.size);
  seen[start] = true;
  for (std::vector<std::size_t> open = {start}; !open.empty();) {
    const std::size_t from = open.back();
    open.pop_back();
    for (std::size_t to = 0; to < flow.size; ++to) {
      if (seen[to] || flow(from, to) <= 0) continue;
      seen[to] = true;
      open.push_back(to);
    }
  }
  return seen;
}

}  // namespace

double Matrix::row_sum(std::size_t row) const {
  return std::accumulate(values.begin() + row * size, values.begin() + (row + 1) * size, 0.0);
}

Matrix identity_matrix(std::size_t order) { return plain(Dense::Identity(order, order)); }

Matrix operator*(const Matrix& left, const Matrix& right) { return plain(dense(left) * dense(right)); }

Matrix transposed(const Matrix& matrix) { return plain(dense(matrix).transpose()); }

// Gaussian elimination in the form of Grassmann, Taksar & Heyman (1985): each pivot is rebuilt as a sum of
// the rates out of its state. A pivoted LU would lose entries below 1e-16, and samplers divide by them.
Matrix occupation_times(const Matrix& flow, const std::vector<double>& leak) {
  const Eigen::Index order = flow.size;
  Dense rates = dense(flow);
  Dense times = Dense::Identity(order, order);
  std::vector<double> out = leak;
  for (Eigen::Index k = 0; k < order; ++k) {
    const Eigen::Index later = order - k - 1;
    const double pivot = out[k] + rates.row(k).tail(later).sum();
    rates.row(k) /= pivot;
    times.row(k) /= pivot;
    for (Eigen::Index i = k + 1; i < order; ++i) {
      const double rate = rates(i, k);
      if (rate == 0) continue;
      rates.row(i).tail(later) += rate * rates.row(k).tail(later);
      times.row(i) += rate * times.row(k);
      out[i] += rate * out[k] / pivot;
    }
  }
  for (Eigen::Index k = order - 1; k >= 0; --k) {
    for (Eigen::Index j = k + 1; j < order; ++j) {
      if (rates(k, j) != 0) times.row(k) += rates(k, j) * times.row(j);
    }
  }
  return plain(times);
}

// Uniformisation over a short step, then repeated squaring.
Matrix transition_chances(const Matrix& flow, const std::vector<double>& leak, double time) {
  const Eigen::Index order = flow.size;
  Dense jump = dense(flow);
  jump.diagonal().setZero();
  const Eigen::VectorXd out = jump.rowwise().sum() + Eigen::Map<const Eigen::VectorXd>(leak.data(), order);
  const double fastest = out.maxCoeff();
  jump.diagonal() = fastest - out.array();

  constexpr int terms = 14;
  // Enough squarings that a step holds under one jump on average, even on the longest path between states.
  int squarings = 0;
  while (std::ldexp(std::max(8 * fastest * time, 2.0 * order), -squarings) > 1) ++squarings;
  const double step = std::ldexp(time, -squarings);
  Dense chances = Dense::Identity(order, order);
  for (int term = terms; term >= 1; --term) {
    chances = jump * chances * (step / term) + Dense::Identity(order, order);
  }
  chances *= std::exp(-fastest * step);
  for (int i = 0; i < squarings; ++i) chances = chances * chances;
  return plain(chances);
}

std::vector<std::vector<std::size_t>> closed_classes(const Matrix& flow) {
  std::vector<std::vector<bool>> reach;
  for (std::size_t state = 0; state < flow.size; ++state) reach.push_back(reachable_from(flow, state));
  std::vector<std::vector<std::size_t>> classes;
  for (std::size_t state = 0; state < flow.size; ++state) {
    std::vector<std::size_t> members;
    for (std::size_t other = 0; other < flow.size; ++other) {
      if (reach[state][other]) members.push_back(other);
    }
    const bool closed = std::ranges::all_of(members, [&](std::size_t other) { return reach[other][state]; });
    if (closed && members.front() == state) classes.push_back(members);
  }
  return classes;
}

// The law is proportional to the time spent in each state between two visits to a recurrent one.
std::vector<double> stationary_law(const Matrix& flow) {
  const std::size_t home = closed_classes(flow).front().front();
  Matrix excursion = flow;
  std::vector<double> back(flow.size);
  for (std::size_t state = 0; state < flow.size; ++state) {
    back[state] = state == home ? 1 : flow(state, home);
    excursion(state, home) = 0;
  }
  const Matrix times = occupation_times(excursion, back);
  std::vector<double> law(flow.size);
  for (std::size_t state = 0; state < flow.size; ++state)
    law[state] = times(home, state) / times.row_sum(home);
  return law;
}

}  // namespace timemachine
