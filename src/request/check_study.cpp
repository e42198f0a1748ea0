#include "request/check_study.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "base/spelling.hpp"
#include "model/finite_problem.hpp"
#include "model/gene_tree.hpp"
#include "model/limits.hpp"
#include "sweep/plan.hpp"
#include "timemachine/error.hpp"

namespace timemachine {
namespace {

void refuse_if(bool wrong, const char* message, const char* hint = "") {
  if (wrong) throw InputError(message, hint);
}

std::string place_of(const Dataset& data, const Sample& sample) {
  return sample.name.empty() ? data.source : fmt::format("{}, {}", data.source, sample.name);
}

// A history would have to wait, mutating all the while, for a migration that all but never comes.
void check_migration_can_be_sampled(const Model& model) {
  Matrix usable = model.demes.migration;
  std::ranges::replace_if(
      usable.values, [](double rate) { return rate < limits::slowest_sampled_migration; }, 0);
  if (usable == model.demes.migration ||
      closed_classes(usable).size() <= closed_classes(model.demes.migration).size())
    return;
  throw InputError(
      fmt::format("{}: some demes are joined only by rates under {}, which is too slow to sample",
                  model.label, limits::slowest_sampled_migration),
      "use higher rates, or --method exact");
}

void check_finite_models(const Study& study, Remarks& remarks) {
  const Dataset& data = study.data;
  const std::size_t loci = std::ranges::max_element(data.samples, {}, &Sample::loci)->loci();
  if (study.models.front().mutate == Mutate::all_loci && loci > limits::loci_mutating_together) {
    throw InputError(fmt::format("{} has {} loci, and --mutate all-loci takes at most {}", data.source, loci,
                                 limits::loci_mutating_together),
                     "sequences usually mutate one site at a time: --mutate one-locus");
  }
  // Both checks depend only on which mutations a model allows, and a sweep's models mostly allow the same.
  std::set<std::pair<int, std::vector<bool>>> passed;
  std::size_t impossible = 0;
  for (const Model& model : study.models) {
    if (study.method != Method::exact) check_migration_can_be_sampled(model);
    std::pair<int, std::vector<bool>> pattern{model.first_allele, {}};
    for (const double chance : model.transition.values) pattern.second.push_back(chance > 0);
    if (passed.contains(pattern)) continue;
    check_alleles(data, model);
    const auto sample = std::ranges::find_if(
        data.samples, [&](const Sample& one) { return impossibility(one, model).has_value(); });
    if (sample == data.samples.end()) {
      passed.insert(std::move(pattern));
    } else if (++impossible <= 3) {
      remarks.warnings.push_back(fmt::format("{} is impossible under {}, so its log-likelihood is -inf: {}",
                                             place_of(data, *sample), model.label,
                                             *impossibility(*sample, model)));
    }
  }
  if (impossible > 3)
    remarks.warnings.push_back(
        fmt::format("the data are impossible under {} too", counted(impossible - 3, "more model")));
}

}  // namespace

void check_combination(const Options& options, const Study& study, bool infinite_sites, bool migration,
                       Remarks& remarks) {
  if (study.method == Method::exact) {
    refuse_if(study.target_se > 0, "--target-se makes no sense with --method exact, which has no error");
    refuse_if(!study.driving.empty(),
              "--driving makes no sense with --method exact, which draws no histories");
    for (const char* unused : {"particles", "proposal"}) {
      if (options.has(unused))
        remarks.notes.push_back(
            fmt::format("--method exact draws no histories, so --{} plays no part", unused));
    }
  }
  if (infinite_sites) {
    refuse_if(study.proposal == Proposal::pim, "--proposal pim is for finite alleles",
              "infinite-sites has guided and sd");
    refuse_if(study.closure == Closure::pac || study.closure == Closure::pim,
              "--closure pac and pim are for finite alleles", "infinite-sites has exact and ewens");
    refuse_if(
        options.choice_or("mutate", Mutate::one_locus) == Mutate::all_loci,
        "--mutate all-loci makes no sense under infinite-sites, where each mutation has a site of its own");
  } else {
    refuse_if(study.closure == Closure::ewens, "--closure ewens is for infinite-sites",
              "finite alleles have pac, pim and exact");
    refuse_if(options.flag("drop-sites"),
              "--drop-sites is for infinite-sites: a finite model can explain any site");
  }
  if (migration) {
    refuse_if(study.proposal == Proposal::pim,
              "--proposal pim knows nothing of demes, so it cannot go with --migration", "use sd");
    refuse_if(study.closure == Closure::pim,
              "--closure pim knows nothing of demes, so it cannot go with --migration", "use pac or exact");
    refuse_if(!study.driving.empty(),
              "--driving cannot go with --migration: the reweighting needs the demes' counts at every event",
              "leave out --driving");
  }
}

void fit_gene_trees(Dataset& data, bool drop_sites, Remarks& remarks) {
  for (Sample& sample : data.samples) {
    if (const auto dropped = drop_sites ? drop_clashing_sites(sample) : std::vector<std::string>();
        !dropped.empty()) {
      remarks.warnings.push_back(fmt::format("{}: dropped {} to fit infinite sites: {}",
                                             place_of(data, sample), counted(dropped.size(), "site"),
                                             fmt::join(dropped, ", ")));
    }
    check_gene_tree(sample, data.source);
  }
}

void check_study(const Study& study, Remarks& remarks) {
  const std::size_t loci = study.data.samples.size();
  const double cells = 1.0 * loci * study.models.size() * study.mu.size() * study.stops.size();
  if (cells > limits::cells) {
    throw InputError(fmt::format("the grid has {:.0f} cells ({}{} x {} of mu x {}), and the limit is {}",
                                 cells, loci > 1 ? fmt::format("{} unlinked loci x ", loci) : "",
                                 counted(study.models.size(), "model"), counted(study.mu.size(), "value"),
                                 counted(study.stops.size(), "level"), limits::cells),
                     "use a coarser grid, or several runs");
  }
  if (!study.models.front().infinite_sites()) check_finite_models(study, remarks);

  const Design design{study.method, study.proposal, study.closure, 0, study.mu, study.stops};
  for (const Sample& sample : study.data.samples) {
    for (const Model& model : study.models) check_feasible(sample, model, design);
  }
}

std::string describe(const Dataset& data) {
  std::int64_t fewest = INT64_MAX;
  std::int64_t most = 0;
  std::size_t loci = 0;
  std::size_t sites = 0;
  std::size_t haplotypes = 0;
  for (const Sample& sample : data.samples) {
    fewest = std::min(fewest, sample.genes());
    most = std::max(most, sample.genes());
    loci += sample.loci();
    sites += sample.segregating_sites();
    std::set<std::vector<Allele>> distinct;  // over the demes
    for (const Haplotype& haplotype : sample.haplotypes) distinct.insert(haplotype.alleles);
    haplotypes += distinct.size();
  }
  const bool unlinked = data.samples.size() > 1;
  return fmt::format("{}: {}{}{}{}, {}, {}, {}{}", data.source,
                     unlinked ? fmt::format("{} unlinked genealogies of ", data.samples.size()) : "",
                     fewest < most ? fmt::format("{} to ", fewest) : "", counted(most, "gene"),
                     data.demes.empty() ? "" : " in " + counted(data.demes.size(), "deme"),
                     counted(loci, "locus", "loci"), counted(sites, "segregating site"),
                     counted(haplotypes, "distinct haplotype"), unlinked ? " in all" : "");
}

}  // namespace timemachine
