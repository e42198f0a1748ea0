// `timemachine check`: a dry run.
#include <fmt/format.h>
#include <sys/resource.h>

#include <cmath>

#include "base/instruction_set.hpp"
#include "base/text.hpp"
#include "cli/arguments.hpp"
#include "cli/messages.hpp"
#include "request/build_study.hpp"
#include "sweep/trial.hpp"

namespace timemachine {
namespace {

double peak_megabytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_maxrss / 1024.0;
}

// Ohta & Kimura (1973): under stepwise mutation, the variance in repeats is mu / 2 at each locus.
double stepwise_estimate(const Sample& sample) {
  const double genes = sample.genes();
  double total = 0;
  for (std::size_t locus = 0; locus < sample.listed_loci() && genes > 1; ++locus) {
    double mean = 0;
    for (const Haplotype& haplotype : sample.haplotypes)
      mean += haplotype.count * haplotype.alleles[locus] / genes;
    for (const Haplotype& haplotype : sample.haplotypes)
      total += 2 * haplotype.count * std::pow(haplotype.alleles[locus] - mean, 2) / (genes - 1);
  }
  return total;
}

void print_mu_hint(const Study& study) {
  double watterson = 0;
  double stepwise = 0;
  const std::vector<Sample>& samples = study.data.samples;
  for (const Sample& sample : samples) {
    watterson += watterson_estimate(sample.segregating_sites(), sample.genes()) / samples.size();
    stepwise += stepwise_estimate(sample) / samples.size();
  }
  const std::string model = study.models.empty() ? "" : study.models.front().label;
  fmt::print("Watterson's estimate of mu: {:.3g}{}\n", watterson,
             model == "infinite-sites" ? "" : " (too low where loci mutate more than once)");
  const bool repeats = model.starts_with("stepwise");
  if (repeats) fmt::print("estimate of mu from the variance in repeats: {:.3g}\n", stepwise);
  const double centre = repeats ? stepwise : watterson;
  if (centre > 0) fmt::print("a first grid: --mu log:{:.2g}:{:.2g}:21\n", centre / 5, centre * 5);
}

void print_forecast(const Study& study) {
  const double before = peak_megabytes();
  const Forecast time = forecast(Plan(study));
  const std::string bound = time.at_least ? "at least" : study.target_se > 0 ? "at most about" : "about";
  fmt::print("time: {} {:.3g} core-hours ({} on one core, instruction set {})\n", bound,
             time.core_seconds / 3600, duration_text(time.core_seconds), instruction_set());

  // MPI's own share, and the tallies with the copies that a checkpoint makes, are as measured.
  constexpr double mpi_megabytes = 15;
  constexpr double cell_megabytes = 2.2e-3;
  const double cells =
      1.0 * study.data.samples.size() * study.models.size() * study.mu.size() * study.stops.size();
  const double thread = std::max(peak_megabytes() - before, 1.0);
  fmt::print(
      "memory: {} {:.0f} MB for a rank with one thread, {:.0f} MB for each further thread, and {:.0f} MB "
      "more on rank 0\n",
      time.at_least ? "at least" : "about", before + mpi_megabytes + thread, thread,
      std::ceil(cells * cell_megabytes));
}

}  // namespace

int check_command(const CommandLine& line) {
  std::optional<Options> options = parse_run_arguments(line);
  if (!options) return exit_status::success;
  if (options->has("instruction-set")) use_instruction_set(options->text("instruction-set"));

  // A user may want to see the data before choosing these two.
  const bool has_grid = options->has("mu") && options->has("model");
  if (!options->has("mu")) options->add(find_option(study_options(), "mu", ""), {"1", "--mu", {}});
  Remarks remarks;
  Study study;
  if (options->has("model")) {
    study = build_study(*options, remarks);
  } else {
    study.data = build_dataset(*options, remarks);
  }
  for (const std::string& note : remarks.notes) fmt::print("{}\n", note);
  tell(remarks, true);
  print_mu_hint(study);
  if (!has_grid) {
    fmt::print("with --model and --mu, check also estimates time and memory\n");
    return exit_status::success;
  }
  fmt::print("{}\n", describe_grid(study));
  for (const Model& model : std::span(study.models).first(std::min<std::size_t>(study.models.size(), 12)))
    fmt::print("  {}\n", model.label);
  if (study.models.size() > 12) fmt::print("  and {} more\n", study.models.size() - 12);
  std::fflush(stdout);
  print_forecast(study);
  return exit_status::success;
}

}  // namespace timemachine
