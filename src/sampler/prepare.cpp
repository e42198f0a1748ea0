#include "sampler/prepare.hpp"

#include <algorithm>

#include "base/numerics.hpp"
#include "exact/finite_solver.hpp"
#include "exact/tree_solver.hpp"
#include "sampler/finite_sampler.hpp"
#include "sampler/sequence_sampler.hpp"
#include "sampler/tree_sampler.hpp"
#include "timemachine/error.hpp"

namespace timemachine {
namespace {

// The log-likelihood of each stopping level at one mu.
using Solver = std::function<std::vector<double>(double mu, const Cancel& cancel)>;

class KnownValues final : public Sampler {
 public:
  KnownValues(Design design, Solver solver) : design_(std::move(design)), solver_(std::move(solver)) {}

  void draw(const StreamKey&, std::size_t histories, const Cancel& cancel, Batch& batch) override {
    batch.reset(design_, histories);
    for (std::size_t mu = 0; mu < design_.mu.size(); ++mu) {
      const std::vector<double> values = solver_(design_.mu[mu], cancel);
      for (std::size_t stop = 0; stop < values.size(); ++stop)
        std::ranges::fill(batch.cell(mu, stop), values[stop]);
    }
  }

 private:
  Design design_;
  Solver solver_;
};

SamplerFactory known_values(const Design& design, const Solver& solver) {
  return [design, solver] { return std::make_unique<KnownValues>(design, solver); };
}

}  // namespace

bool serves_all_mu(const Model& model, Method method) {
  return model.infinite_sites() && method != Method::exact;
}

bool suits_guided(const Sample& sample, const Model& model, const std::vector<int>& stops) {
  return sample.loci() > FiniteProblem::most_loci_in_full && !sequence_obstacle(sample, model, stops) &&
         sequence_seconds(sample.genes(), sample.haplotypes.size(), sample.segregating_sites()) < 0.25;
}

void check_feasible(const Sample& sample, const Model& model, const Design& design) {
  if (!model.infinite_sites() && design.proposal == Proposal::guided && design.method != Method::exact) {
    if (const auto obstacle = sequence_obstacle(sample, model, design.stops))
      throw InputError("--proposal guided " + *obstacle, "use --proposal sd");
  }
  const bool closure_only = design.method != Method::exact;
  if (closure_only && design.closure != Closure::exact) return;
  if (model.infinite_sites())
    return check_tree_solvable(sample, design.closure, design.stops, closure_only, design.mu.size());
  if (impossibility(sample, model) || (closure_only && design.stops.back() == 1)) return;
  const FiniteProblem problem = make_finite_problem(sample, model);
  check_solvable(problem, design.mu.back(), closure_only ? design.stops.back() : problem.genes,
                 design.closure, design.stops, closure_only);
}

HistorySizes::HistorySizes(const Sample& sample)
    : genes_(sample.genes()),
      depth_(harmonic_number(genes_ - 1)),
      haplotypes_(sample.haplotypes.size()),
      sites_(sample.segregating_sites()),
      loci_(sample.loci()),
      sequence_seconds_(sequence_seconds(genes_, haplotypes_, sites_)) {}

HistorySize HistorySizes::at(const Model& model, Proposal proposal, double mu) const {
  if (model.infinite_sites()) return {genes_ + sites_, 1e-8 + 1e-9 * haplotypes_, 64 + 32 * haplotypes_};
  if (proposal == Proposal::guided) return {genes_, sequence_seconds_ / genes_, 100 + 80 * genes_};
  const double migration = model.demes.migration.row_sum(0);
  const double columns = model.mutate == Mutate::all_loci ? loci_ : sites_;
  const double per_haplotype =
      model.mutate == Mutate::all_loci ? columns : std::min(columns, 20 + columns / 64);
  return {genes_ + sites_ + (mu + migration) * depth_, 1e-8 + 5e-10 * haplotypes_ * (1 + per_haplotype),
          (haplotypes_ + 8) * (columns + 72) + 8 * model.transition.size};
}

SamplerFactory prepare_samplers(const Sample& sample, const Model& model, const Design& design,
                                const Cancel& cancel) {
  if (model.infinite_sites()) {
    if (design.method != Method::exact) return tree_samplers(sample, design, cancel);
    return known_values(design, [sample, design](double mu, const Cancel& stop) {
      return solve_tree(sample, mu, design.closure, design.stops, stop);
    });
  }
  if (impossibility(sample, model)) {
    return known_values(design, [levels = design.stops.size()](double, const Cancel&) {
      return std::vector(levels, -infinity);
    });
  }
  const FiniteProblem problem = make_finite_problem(sample, model);
  if (design.method != Method::exact) {
    return design.proposal == Proposal::guided ? sequence_samplers(problem, design)
                                               : finite_samplers(problem, design, cancel);
  }
  return known_values(design, [problem, design](double mu, const Cancel& stop) {
    return solve_finite(problem, mu, design.closure, design.stops, stop);
  });
}

}  // namespace timemachine
