#include "exact/finite/linear_system.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "base/numerics.hpp"

namespace timemachine::finite_exact {
namespace {

using Vector = std::vector<double>;

// Sums as if in twice the precision: Ogita, Rump & Oishi (2005).
class CompensatedSum {
 public:
  void add(double term) {
    const double sum = sum_ + term;
    const double added = sum - sum_;
    error_ += (sum_ - (sum - added)) + (term - added);
    sum_ = sum;
  }
  void add_product(double left, double right) {
    const double product = std::fma(left, right, 0);  // so that no compiler fuses it with a later sum
    error_ += std::fma(left, right, -product);
    add(product);
  }
  double value() const { return sum_ + error_; }

 private:
  double sum_ = 0;
  double error_ = 0;
};

// Gauss-Seidel within a block and Jacobi between blocks, which therefore need no order.
template <typename Number>
Number row_sum(const Rows& rows, const Block& block, std::size_t row, const Number* before,
               const Number* after, Number sum) {
  const std::size_t done = row - block.first;
  for (std::size_t entry = rows.starts[done]; entry < rows.starts[done + 1]; ++entry) {
    const std::size_t column = rows.columns[entry];
    sum += (column - block.first < done ? after : before)[column] * rows.weights[entry];
  }
  return sum;
}

// An unknown that leads to no source is exactly 0, which iterating from a positive guess would never reach.
void clear_impossible(const LinearSystem& system, std::vector<Wide>& values, const Cancel& cancel) {
  std::vector<char> possible(values.size());
  for (bool grew = true; grew;) {
    cancel.check();
    grew = false;
    for (std::size_t row = 0; row < values.size(); ++row) {
      if (possible[row]) continue;
      const Rows& rows = system.blocks[row / Block::size];
      const auto start = rows.starts.begin() + row % Block::size;
      if (system.source[row].mantissa > 0 ||
          std::any_of(rows.columns.begin() + start[0], rows.columns.begin() + start[1],
                      [&](std::uint32_t column) { return possible[column]; })) {
        possible[row] = grew = true;
      }
    }
  }
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (!possible[row]) values[row] = {};
  }
}

// Sweeps until every unknown has found its order of magnitude.
void settle(const LinearSystem& system, std::vector<Wide>& values, const Cancel& cancel) {
  std::vector<Wide> next(values.size());
  std::vector<int> jumps(system.blocks.size());
  do {
    for_each_block(values.size(), cancel, [&](const Block& block) {
      int jump = 0;
      for (std::size_t row = block.first; row < block.end; ++row) {
        next[row] =
            row_sum(system.blocks[block.index], block, row, values.data(), next.data(), system.source[row])
                .normalised();
        jump = std::max(jump, std::abs(next[row].exponent - values[row].exponent));
      }
      jumps[block.index] = jump;
    });
    values.swap(next);
  } while (std::ranges::max(jumps) > 1);
}

// The system in plain doubles. Each unknown has its own power of two as unit and so lies near 1, where a
// small residual is a small relative one.
class ScaledSystem {
 public:
  ScaledSystem(LinearSystem system, std::vector<Wide>& values, const Cancel& cancel)
      : system_(std::move(system)), values_(values), cancel_(cancel), size_(values.size()) {
    rescale([&](std::size_t row) { return values_[row].exponent; });
  }

  // Iterative refinement. The error is at most the residual times the moves, but a residual cannot fall
  // below rounding, so the size of the last correction stands in for it when the moves are very many.
  void solve(double moves) {
    constexpr double accuracy = 1e-11;
    constexpr int most_rounds = 100;
    const double tolerance = accuracy / (1 + moves);
    for (int round = 0; round < most_rounds; ++round) {
      Vector r(size_);
      if (residual(r) <= tolerance || correct(std::move(r), tolerance) <= accuracy) {
        for_each_row([&](std::size_t row) { values_[row] = Wide::of(x_[row], values_[row].exponent); });
        return;
      }
      if (std::ranges::any_of(x_, [](double x) { return x > 8 || (x > 0 && x < 0.125); })) recentre();
    }
    throw std::runtime_error("the exact recursion did not converge; use --method is");
  }

 private:
  struct Totals {
    std::array<double, 2> sums = {};
    double largest = 0;

    void note(double value) { largest = std::max(largest, std::isnan(value) ? infinity : std::abs(value)); }
  };

  template <typename Work>
  void for_each_row(const Work& work) const {
    for_each_block(size_, cancel_, [&](const Block& block) {
      for (std::size_t row = block.first; row < block.end; ++row) work(row);
    });
  }

  template <typename Work>
  Totals total(const Work& work) const {
    std::vector<Totals> parts(system_.blocks.size());
    for_each_block(size_, cancel_, [&](const Block& block) {
      Totals part;
      for (std::size_t row = block.first; row < block.end; ++row) work(block, row, part);
      parts[block.index] = part;
    });
    Totals whole;
    for (const Totals& part : parts) {
      whole.sums = {whole.sums[0] + part.sums[0], whole.sums[1] + part.sums[1]};
      whole.largest = std::max(whole.largest, part.largest);
    }
    return whole;
  }

  // Takes the exponents of `values_` as units. Each is `shift(row)` above the unit that the matrix had.
  template <typename Shift>
  void rescale(const Shift& shift) {
    for_each_block(size_, cancel_, [&](const Block& block) {
      Rows& rows = system_.blocks[block.index];
      for (std::size_t row = block.first; row < block.end; ++row) {
        x_[row] = values_[row].mantissa;
        source_[row] = system_.source[row].in_units_of(values_[row].exponent);
        const auto start = rows.starts.begin() + (row - block.first);
        for (std::size_t entry = start[0]; entry < start[1]; ++entry) {
          rows.weights[entry] *= power_of_two(shift(rows.columns[entry]) - shift(row));
        }
      }
    });
  }

  void recentre() {
    std::vector<int> shifts(size_);
    for_each_row([&](std::size_t row) {
      values_[row].mantissa = std::frexp(x_[row], &shifts[row]);
      values_[row].exponent += shifts[row];
    });
    rescale([&](std::size_t row) { return shifts[row]; });
  }

  // Fills `r` with b + A x - x, summed in extra precision, and returns its largest relative entry.
  double residual(Vector& r) const {
    const Totals found = total([&](const Block& block, std::size_t row, Totals& part) {
      const Rows& rows = system_.blocks[block.index];
      const std::size_t own = row - block.first;
      CompensatedSum sum;
      sum.add(source_[row] - x_[row] * rows.excess[own]);
      sum.add(-x_[row]);
      for (std::size_t entry = rows.starts[own]; entry < rows.starts[own + 1]; ++entry) {
        sum.add_product(rows.weights[entry], x_[rows.columns[entry]]);
      }
      r[row] = sum.value();
      if (x_[row] > 0) part.note(r[row] / x_[row]);
    });
    return found.largest;
  }

  // One row of (1 - G) v, where G is a sweep with no source.
  double apply(const Block& block, std::size_t row, const Vector& v) {
    swept_[row] = row_sum(system_.blocks[block.index], block, row, v.data(), swept_.data(), 0.0);
    return v[row] - swept_[row];
  }

  // A vector with no pattern. The usual choice, the first residual, breaks down on near-triangular systems.
  double shadow(std::uint32_t row) const {
    const std::uint32_t mixed = (row + 1 + failures_ * size_) * 0x9E3779B9U;
    return static_cast<std::int32_t>((mixed ^ mixed >> 15) * 0x85EBCA6BU) * 0x1p-31;
  }

  // BiCGSTAB (van der Vorst 1992), preconditioned by a sweep: sweeps alone would need as many passes as the
  // chain makes moves. Returns the largest relative change, or infinity if it fell short of its goal.
  double correct(Vector r, double tolerance) {
    constexpr int most_steps = 2000;
    Vector p(size_), v(size_), t(size_), correction(size_);
    Totals left = total([&](const Block& block, std::size_t row, Totals& part) {
      p[row] = r[row] = row_sum(system_.blocks[block.index], block, row, correction.data(), r.data(), r[row]);
      part.sums[0] += shadow(row) * r[row];
      part.note(r[row]);
    });
    const double first = left.largest;
    const double goal = std::max(tolerance / 8, first * 1e-12);
    for (int step = 0; step < most_steps && left.largest > goal; ++step) {
      const double rho = left.sums[0];
      const double alpha = rho / total([&](const Block& block, std::size_t row, Totals& part) {
                                   v[row] = apply(block, row, p);
                                   part.sums[0] += shadow(row) * v[row];
                                 }).sums[0];
      if (!std::isfinite(alpha)) break;
      for_each_row([&](std::size_t row) { r[row] -= alpha * v[row]; });
      const Totals fit = total([&](const Block& block, std::size_t row, Totals& part) {
        t[row] = apply(block, row, r);
        part.sums[0] += t[row] * r[row];
        part.sums[1] += t[row] * t[row];
      });
      double omega = fit.sums[1] > 0 ? fit.sums[0] / fit.sums[1] : 1;
      // The best omega suits two time scales, but can stall a chain that runs in circles. So try both ways.
      if (failures_ % 2 == 1) omega = std::clamp(omega, 0.5, 2.0);
      if (!std::isfinite(omega)) break;
      left = total([&](const Block&, std::size_t row, Totals& part) {
        correction[row] += alpha * p[row] + omega * r[row];
        r[row] -= omega * t[row];
        part.sums[0] += shadow(row) * r[row];
        part.note(r[row]);
      });
      const double beta = left.sums[0] / rho * alpha / omega;
      for_each_row([&](std::size_t row) { p[row] = r[row] + beta * (p[row] - omega * v[row]); });
    }
    if (left.largest > goal) ++failures_;
    if (left.largest >= first) return infinity;
    const double change = add(correction);
    return left.largest <= goal ? change : infinity;
  }

  // Returns the largest relative change.
  double add(const Vector& correction) {
    const Totals change = total([&](const Block&, std::size_t row, Totals& part) {
      if (x_[row] == 0) return;
      part.note(correction[row] / x_[row]);
      // The floor keeps an unknown positive when its guess was too large by more than the precision.
      x_[row] = std::max(x_[row] + correction[row], x_[row] * 1e-4);
    });
    return change.largest;
  }

  LinearSystem system_;
  std::vector<Wide>& values_;
  const Cancel& cancel_;
  std::size_t size_;
  int failures_ = 0;
  Vector x_ = Vector(size_);
  Vector source_ = Vector(size_);
  Vector swept_ = Vector(size_);
};

}  // namespace

void Rows::end_row(double ending) {
  CompensatedSum sum;
  sum.add(ending);
  for (std::size_t entry = starts.back(); entry < weights.size(); ++entry) sum.add(weights[entry]);
  sum.add(-1);
  excess.push_back(sum.value());
  starts.push_back(columns.size());
}

void solve(LinearSystem system, double moves, std::vector<Wide>& values, const Cancel& cancel) {
  clear_impossible(system, values, cancel);
  settle(system, values, cancel);
  ScaledSystem(std::move(system), values, cancel).solve(moves);
}

}  // namespace timemachine::finite_exact
