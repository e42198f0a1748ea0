// `timemachine simulate`.
#include "sampler/simulate.hpp"

#include <fmt/format.h>

#include <boost/algorithm/string/split.hpp>
#include <optional>

#include "cli/arguments.hpp"
#include "cli/messages.hpp"
#include "input/values.hpp"
#include "model/limits.hpp"
#include "report/count_table.hpp"
#include "request/build_study.hpp"
#include "store/output_file.hpp"
#include "timemachine/error.hpp"

namespace timemachine {
namespace {

Syntax syntax() {
  using enum OptionSpec::Kind;
  Syntax syntax{
      "simulate [options]",
      {{"model", value, "SPEC", "one mutation model, as for run"},
       {"genes", value, "N", "the sample size, or one for each deme, as in 20,20,0"},
       {"loci", value, "N", "linked loci (1)"},
       {"mu", value, "X", "the mutation rate of one genealogy"},
       {"independent", flag, "", "draw each gene from the stationary law, with no genealogy and no --mu"},
       {"unlinked", flag, "", "give each of --loci its own genealogy"},
       {"replicates", value, "N", "unlinked genealogies, each with --loci linked loci (1)"},
       {"migration", value, "SPEC", "island(M) or matrix(...)"},
       {"quiet", flag, "", "print only the table, warnings and errors"}},
      0,
      0};
  for (const char* name : {"mutate", "deme-sizes", "seed"})
    syntax.options.push_back(find_option(study_options(), name, ""));
  for (OptionSpec& spec : output_options("where the table goes (standard output)"))
    syntax.options.push_back(std::move(spec));
  return syntax;
}

std::size_t count_option(const Options& options, const std::string& name, std::size_t most) {
  return options.has(name) ? parse_whole(options.text(name), "--" + name, 1, most) : 1;
}

Simulation read_simulation(const Options& options) {
  Simulation simulation;
  simulation.independent = options.flag("independent");
  if (!options.has("model") || !options.has("genes") || (!options.has("mu") && !simulation.independent)) {
    throw InputError("simulate needs --model, --genes and --mu",
                     "as in: timemachine simulate --model jc69 --genes 50 --loci 500 --mu 5");
  }
  std::vector<std::string> sizes;
  boost::split(sizes, options.text("genes"), [](char letter) { return letter == ',' || letter == ';'; });
  if (sizes.size() > 1 && !names_migration(model_options(options)))
    throw InputError("--genes lists several demes, but there is no --migration");
  for (const std::string& size : sizes)
    simulation.genes.push_back(parse_whole(size, "--genes", 0, limits::genes));
  simulation.loci = count_option(options, "loci", limits::loci);
  if (options.has("mu")) {
    const std::vector<double> mu = parse_mu_list(options.text("mu"), "--mu");
    if (mu.size() > 1) throw InputError("--mu: simulate takes one value, not a list");
    simulation.mu = mu.front();
  }
  return simulation;
}

}  // namespace

int simulate_command(const CommandLine& line) {
  const std::optional<Arguments> arguments = parse_arguments(line, syntax());
  if (!arguments) return exit_status::success;
  const Options& options = arguments->options;
  Simulation simulation = read_simulation(options);
  std::size_t replicates = count_option(options, "replicates", limits::unlinked_loci);
  if (options.flag("unlinked")) {
    if (options.has("replicates"))
      throw InputError("--unlinked and --replicates both set the number of genealogies", "keep one of them");
    replicates = count_option(options, "loci", limits::unlinked_loci);
    simulation.loci = 1;
  }

  Dataset data;
  data.source = "--genes";
  for (std::size_t deme = 0; simulation.genes.size() > 1 && deme < simulation.genes.size(); ++deme)
    data.demes.push_back(fmt::format("deme{}", deme + 1));
  Remarks remarks;
  const std::vector<Model> models = parse_models(model_options(options), data, remarks);
  if (models.size() > 1)
    throw InputError(
        fmt::format("--model: simulate takes one model, and these ranges make {}", models.size()));
  const Model& model = models.front();
  if (model.infinite_sites() && simulation.loci > 1)
    throw InputError("--loci: under infinite-sites the mutations make the sites",
                     "--unlinked gives each of --loci its own genealogy");
  data.nucleotides = model.label.starts_with("jc69") || model.label.starts_with("hky");
  const std::uint64_t seed = seed_option(options);
  if (!options.has("seed")) remarks.notes.push_back(fmt::format("seed {}", seed));
  tell(remarks, options.flag("quiet"));

  std::optional<OutputFile> output;
  if (options.has("output") && options.text("output") != "-")
    output.emplace(options.path("output"), options.flag("overwrite"));
  for (std::size_t replicate = 0; replicate < replicates; ++replicate) {
    data.samples.push_back(simulate(model, simulation, {seed, hash_with(0, "simulate"), replicate}));
  }
  const std::string table =
      count_table(data, model.label.starts_with("stepwise") || model.transition.size > 10);
  output ? output->publish(table) : fmt::print("{}", table);
  return exit_status::success;
}

}  // namespace timemachine
