// Histories of a finite-allele model that climb together, one number of lineages at a time. Each kernel is
// one way to hold them.
#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "base/cancel.hpp"
#include "base/random.hpp"
#include "model/choices.hpp"
#include "model/finite_problem.hpp"

namespace timemachine {

// A product that takes a logarithm only when it nears the ends of a double's range.
struct Weight {
  double factor = 1;
  double log_rest = 0;

  void multiply(double by) {
    factor *= by;
    if (factor < 1e-100 || factor > 1e100) *this = {1, log()};
  }
  double log() const { return log_rest + std::log(factor); }
};

struct History {
  Weight weight;
  std::uint32_t mutations = 0;
  std::uint32_t migrations = 0;
  bool lost = false;  // given up: its weight is 0 and its state means nothing
};

// The lineages of one type.
struct Group {
  double log_stationary = 0;
  std::uint32_t type = 0;  // as in TypeCount. It wraps around where there are too many types to solve.
  int count = 0;
};

// The log of a closure that needs nothing but the groups, which it may reorder.
using GroupClosure = std::function<double(std::span<Group>)>;

struct KernelSetup {
  FiniteProblem problem;
  Proposal proposal = Proposal::sd;
  double mu = 0;
  std::vector<double> pac_mu;  // the values at which log_pac will be asked
  int pac_lineages = 0;        // and the most lineages
  bool looks_ahead = false;    // whether log_look_ahead will be asked
};

class Particles {
 public:
  explicit Particles(const KernelSetup& setup) : setup_(setup) {}
  virtual ~Particles() = default;

  // How many independent histories to advance together.
  virtual std::size_t preferred_count() const = 0;

  void restart(std::size_t count);
  void advance(int lineages, Random& random, const Cancel& cancel);
  void copy(std::size_t from, std::size_t to);

  // These two leave the entries of lost histories alone.
  virtual void log_closure(const GroupClosure& closure, std::span<double> out);
  void log_pac(std::size_t mu_index, Random& random, const Cancel& cancel, std::span<double> out);

  // A forecast of the weight still to come, for resampling: the mean of log_pac over some orders, since
  // resampling on the noise of a single order only loses histories.
  void log_look_ahead(std::size_t mu_index, Random& random, const Cancel& cancel, std::span<double> out);

  int lineages() const { return lineages_; }

  std::vector<History> histories;

 protected:
  virtual void restart_states() = 0;
  virtual void copy_state(std::size_t from, std::size_t to) = 0;
  virtual void list_groups(std::size_t history, std::vector<Group>& groups) = 0;
  virtual double log_pac_of(std::size_t history, std::size_t mu_index, Random& random) = 0;

  virtual double log_look_ahead_of(std::size_t history, std::size_t mu_index, Random& random);

  // Takes every history down to `lineages`.
  virtual void climb(int lineages, Random& random, const Cancel& cancel) = 0;

  const KernelSetup& setup_;
  int lineages_ = 0;

 private:
  std::vector<Group> groups_;
};

// For kernels that give each history one event in turn, so that all use the same level's tables.
class LevelParticles : public Particles {
 public:
  using Particles::Particles;

 protected:
  // One event for each, at lineages_. Moves those that did not coalesce to the front, and returns how many.
  virtual std::size_t step_all(std::span<std::uint32_t> waiting, Random& random) = 0;

 private:
  void climb(int lineages, Random& random, const Cancel& cancel) final;

  std::vector<std::uint32_t> waiting_;
};

class SteppedParticles : public LevelParticles {
 public:
  using LevelParticles::LevelParticles;

 protected:
  // One event. Returns whether it was a coalescence.
  virtual bool step(std::size_t history, Random& random) = 0;

 private:
  std::size_t step_all(std::span<std::uint32_t> waiting, Random& random) final;
};

// Holds a kernel's shared tables. The setup must outlive it.
using ParticlesFactory = std::function<std::unique_ptr<Particles>()>;

// The index at which the running sum of mass(0), mass(1), ... passes `target`. Where rounding leaves the sum
// short, the last index with any mass.
template <class Mass>
inline std::size_t pick(std::size_t count, double target, Mass mass) {
  std::size_t last = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const double share = mass(i);
    last = share > 0 ? i : last;
    target -= share;
    if (target < 0) break;
  }
  return last;
}

// The same, for masses whose total is not yet known.
template <class Mass>
inline std::size_t draw(std::size_t count, Random& random, Mass mass) {
  double total = 0;
  for (std::size_t i = 0; i < count; ++i) total += mass(i);
  return pick(count, total * random.uniform(), mass);
}

// A count with all but its four leading bits rounded away. Nearby counts can share one guess.
int coarse_count(int count);

}  // namespace timemachine
