#include "request/build_study.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <random>
#include <sstream>

#include "input/config_file.hpp"
#include "input/values.hpp"
#include "model/limits.hpp"
#include "request/check_study.hpp"
#include "sampler/prepare.hpp"
#include "timemachine/error.hpp"

namespace timemachine {
namespace {

// A list of names, or the path of a file that holds one.
std::string samples_option(const Options& options) {
  std::error_code not_a_path;
  const bool is_file = std::filesystem::is_regular_file(options.path("samples"), not_a_path);
  return is_file ? std::filesystem::absolute(options.path("samples")).string() : options.text("samples");
}

ReadOptions read_options(const Options& options) {
  ReadOptions read;
  read.data = options.path("data");
  read.counts = options.text("counts");
  read.format = options.text("format");
  read.alleles = options.text("alleles");
  read.last_column = options.text("last-column");
  read.root = options.text("root");
  read.outgroup = options.text("outgroup");
  read.region = options.text("region");
  read.samples = samples_option(options);
  read.sequence_length = options.text("sequence-length");
  read.populations = options.text("populations");
  read.motif = options.text("motif");
  read.deme_file = options.path("deme-file");
  read.unlinked = options.flag("unlinked");
  return read;
}

void read_settings(const Options& options, bool infinite_sites, Study& study) {
  study.mu = parse_mu_list(options.text("mu"), options.at("mu").place);
  study.method = options.choice_or("method", Method::is);
  study.proposal = options.choice_or("proposal", infinite_sites ? Proposal::guided : Proposal::sd);
  study.closure = options.choice_or("closure", infinite_sites ? Closure::exact : Closure::pac);
  study.separate_stops = options.flag("separate-stops");
  study.particles = particles_option(options, study.particles);
  study.seed = study.method == Method::exact && !options.has("seed") ? 0 : seed_option(options);
  if (options.has("driving"))
    study.driving = parse_mu_list(options.text("driving"), options.at("driving").place);
  if (options.has("shard")) study.shard = shard_option(options);
  if (!options.has("target-se")) return;
  const Options::Value& target = options.at("target-se");
  study.target_se = parse_number(target.text, target.place);
  if (study.target_se <= 0)
    throw InputError(fmt::format("{}: {} is not positive", target.place, target.text));
}

std::vector<int> read_stops(const Options& options, const Dataset& data, bool infinite_sites) {
  if (!options.has("stop")) return {infinite_sites ? 0 : 1};
  int top = infinite_sites ? 0 : INT32_MAX;
  for (const Sample& sample : data.samples) {
    top =
        infinite_sites ? std::max<int>(top, sample.segregating_sites()) : std::min<int>(top, sample.genes());
  }
  return parse_stop_list(options.text("stop"), options.at("stop").place, infinite_sites ? 0 : 1, top,
                         infinite_sites ? "segregating sites" : "genes");
}

// A whole genealogy costs far more than a history and is worth far more, above all with resampling.
void choose_defaults_for_alignments(const Options& options, Study& study) {
  if (study.method == Method::exact) return;
  const auto suits = [&](const Sample& sample) {
    return std::ranges::all_of(study.models,
                               [&](const Model& model) { return suits_guided(sample, model, study.stops); });
  };
  if (!options.has("proposal") && std::ranges::all_of(study.data.samples, suits))
    study.proposal = Proposal::guided;
  if (study.proposal != Proposal::guided) return;
  study.method = options.choice_or("method", Method::smc);
  if (study.target_se == 0) study.particles = particles_option(options, 5000);
}

}  // namespace

ModelOptions model_options(const Options& options) {
  ModelOptions models;
  models.models = options.texts("model");
  models.migrations = options.texts("migration");
  models.deme_sizes = options.text("deme-sizes");
  models.mutate = options.choice_or("mutate", Mutate::one_locus);
  if (options.has("model")) models.model_folder = options.at("model").folder;
  if (options.has("migration")) models.migration_folder = options.at("migration").folder;
  return models;
}

std::uint64_t particles_option(const Options& options, std::uint64_t fallback) {
  return options.has("particles")
             ? parse_whole(options.text("particles"), options.at("particles").place, 1, limits::particles)
             : fallback;
}

Shard shard_option(const Options& options) {
  const Options::Value& value = options.at("shard");
  const std::size_t slash = value.text.find('/');
  if (slash == std::string::npos)
    throw InputError(fmt::format("{}: '{}' is not of the form K/N", value.place, value.text),
                     "0/4 is the first of four parts");
  const Shard shard{parse_whole(value.text.substr(0, slash), value.place, 0, limits::shards),
                    parse_whole(value.text.substr(slash + 1), value.place, 1, limits::shards)};
  if (shard.index >= shard.count) {
    throw InputError(
        fmt::format("{}: there is no part {}", value.place, value.text),
        fmt::format("parts are counted from 0, so the last is {}/{}", shard.count - 1, shard.count));
  }
  return shard;
}

std::uint64_t seed_option(const Options& options) {
  if (options.has("seed")) return parse_whole(options.text("seed"), options.at("seed").place, 0, UINT64_MAX);
  std::random_device device;
  return std::uniform_int_distribution<std::uint64_t>(
      1, (std::uint64_t{1} << 48) - 1)(device);  // R holds it in a double
}

Dataset build_dataset(const Options& options, Remarks& remarks) {
  if (options.has("data") && options.has("counts"))
    throw InputError("--data and --counts both give the sample", "keep one of them");
  if (!options.has("data") && !options.has("counts"))
    throw InputError("no sample was given", "pass --data FILE, or --counts such as 47,53");
  const ModelOptions models = model_options(options);
  const bool infinite_sites = options.has("model") && names_infinite_sites(models);
  const bool migration = names_migration(models);
  Dataset data = read_dataset(read_options(options), infinite_sites, remarks);
  if (!migration && data.demes.size() > 1) {
    remarks.notes.push_back(fmt::format("the {} demes are pooled{}", data.demes.size(),
                                        infinite_sites ? "" : "; --migration would keep them apart"));
  }
  if (!migration || data.demes.size() == 1) pool_demes(data);
  if (infinite_sites) fit_gene_trees(data, options.flag("drop-sites"), remarks);
  remarks.notes.insert(remarks.notes.begin(), describe(data));
  return data;
}

Study build_study(const Options& options, Remarks& remarks) {
  if (!options.has("model"))
    throw InputError("no --model was given",
                     "such as jc69, stepwise, infinite-sites or 'matrix(0.5 0.5; 0.1 0.9)'");
  if (!options.has("mu"))
    throw InputError("no --mu was given",
                     "such as 1,2,5 or log:0.1:100:31; `timemachine check` suggests a range");
  const ModelOptions models = model_options(options);
  const bool infinite_sites = names_infinite_sites(models);
  Study study;
  read_settings(options, infinite_sites, study);
  check_combination(options, study, infinite_sites, names_migration(models), remarks);
  study.data = build_dataset(options, remarks);
  study.models = parse_models(models, study.data, remarks);
  study.stops = read_stops(options, study.data, infinite_sites);
  if (!infinite_sites) choose_defaults_for_alignments(options, study);
  check_study(study, remarks);
  return study;
}

std::string resolved_configuration(const Options& options, const Study& study) {
  std::map<std::string, std::vector<std::string>> resolved = {
      {"migration", {}},  // the models' labels hold it
      {"mutate", {name_of(study.models.front().mutate)}},
      {"stop", {fmt::format("{}", fmt::join(study.stops, ","))}},
      {"method", {name_of(study.method)}},
      {"closure", {name_of(study.closure)}},
      {"seed", {std::to_string(study.seed)}}};
  if (options.has("samples")) resolved["samples"] = {samples_option(options)};
  for (const Model& model : study.models) resolved["model"].push_back(model.label);
  if (study.method != Method::exact) {
    resolved["proposal"] = {name_of(study.proposal)};
    resolved["particles"] = {std::to_string(study.particles)};
  }
  std::string text;
  for (const OptionSpec& spec : study_options()) {
    const bool is_file =
        spec.kind == OptionSpec::Kind::path && options.has(spec.name) && options.text(spec.name) != "-";
    if (is_file) resolved[spec.name] = {std::filesystem::absolute(options.path(spec.name))};
    for (const std::string& value :
         resolved.contains(spec.name) ? resolved[spec.name] : options.texts(spec.name))
      text += config_line(spec.name, value);
  }
  return text;
}

std::string with_setting(const std::string& configuration, const std::string& key, const std::string& value) {
  std::istringstream lines(configuration);
  std::string text;
  for (std::string line; std::getline(lines, line);) {
    if (!line.starts_with(key + " =")) {
      text += line + "\n";
    } else if (!value.empty()) {
      text += config_line(key, value);
    }
  }
  return text;
}

}  // namespace timemachine
