#include "store/study_layout.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <stdexcept>

#include "base/numerics.hpp"

namespace timemachine {
namespace {

constexpr Allele no_allele = INT16_MIN;

template <class Items, class Get>
auto collect(const Items& items, Get get) {
  std::vector<std::remove_cvref_t<std::invoke_result_t<Get, const typename Items::value_type&>>> values;
  values.reserve(items.size());
  for (const auto& item : items) values.push_back(std::invoke(get, item));
  return values;
}

template <class T>
std::size_t longest(const std::vector<std::vector<T>>& rows) {
  std::size_t size = 1;  // netCDF takes an empty axis for an unlimited one
  for (const auto& row : rows) size = std::max(size, row.size());
  return size;
}

template <class Choice>
Choice read_choice(const hdf5::Group& input, const std::string& name) {
  const auto names = names_of(Choice{});
  const auto found = std::ranges::find(names, input.get<std::string>(name));
  if (found == names.end()) throw std::runtime_error("the " + name + " is unknown");
  return static_cast<Choice>(found - names.begin());
}

void write_data(const hdf5::Group& input, const Dataset& data) {
  std::vector<std::vector<Allele>> alleles;
  std::vector<std::int64_t> counts;
  std::vector<std::int32_t> demes;
  std::vector<std::int32_t> owners;
  for (std::size_t sample = 0; sample < data.samples.size(); ++sample) {
    for (const Haplotype& haplotype : data.samples[sample].haplotypes) {
      alleles.push_back(haplotype.alleles);
      counts.push_back(haplotype.count);
      demes.push_back(haplotype.deme);
      owners.push_back(sample);
    }
  }
  const auto constant_loci = collect(data.samples, &Sample::constant_loci);
  input.set("source", data.source);
  input.set<std::int32_t>("nucleotides", data.nucleotides);
  input.write_axis("genealogy", collect(data.samples, &Sample::name), "the sample, or each unlinked locus");
  input.write_axis("haplotype", alleles.size(), "distinct haplotype");
  input.write_axis("site", longest(alleles), "linked locus");
  input.write_axis("constant_allele", longest(constant_loci), "allele");
  input.write_axis("deme", data.demes.empty() ? std::vector<std::string>{"all"} : data.demes, "deme");
  input.write_rows("alleles", {"haplotype", "site"}, alleles, no_allele,
                   "alleles as read, or 0 to 3 for A, C, G, T; -32768 pads");
  input.write("count", {"haplotype"}, counts, "genes");
  input.write("haplotype_deme", {"haplotype"}, demes, "index on the deme axis");
  input.write("haplotype_genealogy", {"haplotype"}, owners, "index on the genealogy axis");
  input.write_rows("ancestor", {"genealogy", "site"}, collect(data.samples, &Sample::ancestor), no_allele,
                   "ancestral alleles; -32768 if unknown");
  input.write_rows<std::int64_t>("constant_sites", {"genealogy", "constant_allele"}, constant_loci, -1,
                                 "further sites at which all genes have this allele; -1 pads");
  input.write("log_orderings", {"genealogy"}, collect(data.samples, log_orderings),
              "log-likelihood less that of one ordering of the genes");
}

Dataset read_data(const hdf5::Group& input) {
  Dataset data;
  data.source = input.get<std::string>("source");
  data.nucleotides = input.get<std::int32_t>("nucleotides") != 0;
  data.demes = input.read<std::string>("deme");
  if (data.demes.size() == 1) data.demes.clear();
  const auto names = input.read<std::string>("genealogy");
  const auto ancestors = input.read_rows("ancestor", names.size(), no_allele);
  const auto constant_loci = input.read_rows<std::int64_t>("constant_sites", names.size(), -1);
  for (std::size_t sample = 0; sample < names.size(); ++sample)
    data.samples.push_back({names[sample], {}, {}, constant_loci[sample], ancestors[sample]});

  const auto counts = input.read<std::int64_t>("count");
  const auto demes = input.read<std::int32_t>("haplotype_deme", counts.size());
  const auto owners = input.read<std::int32_t>("haplotype_genealogy", counts.size());
  const auto alleles = input.read_rows("alleles", counts.size(), no_allele);
  for (std::size_t row = 0; row < counts.size(); ++row) {
    data.samples.at(owners[row])
        .haplotypes.push_back({alleles[row], demes[row], counts[row], "haplotype " + std::to_string(row)});
  }
  return data;
}

// Each model's matrix, padded with NaN to the largest.
std::vector<double> stacked(const std::vector<Matrix>& matrices, std::size_t order) {
  std::vector<double> values(matrices.size() * order * order, not_a_number);
  for (std::size_t model = 0; model < matrices.size(); ++model) {
    const Matrix& matrix = matrices[model];
    for (std::size_t row = 0; row < matrix.size; ++row)
      std::copy_n(&matrix.values[row * matrix.size], matrix.size, &values[(model * order + row) * order]);
  }
  return values;
}

std::vector<Matrix> read_matrices(const hdf5::Group& input, const std::string& name, std::size_t models,
                                  std::size_t order) {
  const auto values = input.read<double>(name, models * order * order);
  std::vector<Matrix> matrices;
  for (std::size_t model = 0; model < models; ++model) {
    const auto first_row = std::span(values).subspan(model * order * order, order);
    Matrix& matrix = matrices.emplace_back(
        std::ranges::count_if(first_row, [](double value) { return !std::isnan(value); }));
    for (std::size_t row = 0; row < matrix.size; ++row)
      std::copy_n(&values[(model * order + row) * order], matrix.size, &matrix(row, 0));
  }
  return matrices;
}

void write_parameters(const hdf5::Group& input, const std::vector<Model>& models) {
  std::vector<std::string> names;
  for (const Model& model : models) {
    for (const Parameter& parameter : model.parameters) {
      if (std::ranges::find(names, parameter.name) == names.end()) names.push_back(parameter.name);
    }
  }
  if (names.empty()) return;
  std::vector<double> values(models.size() * names.size(), not_a_number);
  for (std::size_t model = 0; model < models.size(); ++model) {
    for (const Parameter& parameter : models[model].parameters) {
      values[model * names.size() + (std::ranges::find(names, parameter.name) - names.begin())] =
          parameter.value;
    }
  }
  input.write_axis("parameter", names, "parameter");
  input.write("parameters", {"/model", "parameter"}, values, "NaN where a model lacks the parameter");
}

void write_models(const hdf5::Group& input, const std::vector<Model>& models) {
  const auto transitions = collect(models, &Model::transition);
  const std::size_t order = std::max<std::size_t>(1, std::ranges::max(collect(transitions, &Matrix::size)));
  const Demes& demes = models.front().demes;
  input.set("mutate", name_of(models.front().mutate));
  input.write_axis("parent", order, "allele, less first_allele");
  input.write_axis("child", order, "allele, less first_allele");
  input.write_axis("to_deme", demes.count(), "index on the deme axis");
  input.write("matrix", {"/model", "parent", "child"}, stacked(transitions, order),
              "chances of a mutation at one locus; NaN pads");
  input.write("first_allele", {"/model"}, collect(models, &Model::first_allele), "the allele of row 0");
  input.write("deme_size", {"deme"}, demes.sizes, "relative size");
  input.write(
      "migration", {"/model", "deme", "to_deme"},
      stacked(collect(models, [](const Model& model) { return model.demes.migration; }), demes.count()),
      "twice the rate at which a lineage moves, backwards in time");
  write_parameters(input, models);
}

std::vector<Model> read_models(const hdf5::Group& input, const std::vector<std::string>& labels) {
  const auto sizes = input.read<double>("deme_size");
  const auto transitions =
      read_matrices(input, "matrix", labels.size(), input.read<std::int32_t>("parent").size());
  const auto migrations = read_matrices(input, "migration", labels.size(), sizes.size());
  const auto first_alleles = input.read<std::int32_t>("first_allele", labels.size());
  const auto mutate = read_choice<Mutate>(input, "mutate");
  const auto names =
      input.has("parameter") ? input.read<std::string>("parameter") : std::vector<std::string>();
  const auto values =
      names.empty() ? std::vector<double>() : input.read<double>("parameters", labels.size() * names.size());
  std::vector<Model> models;
  for (std::size_t model = 0; model < labels.size(); ++model) {
    models.push_back(
        {labels[model], {}, transitions[model], first_alleles[model], mutate, {sizes, migrations[model]}});
    for (std::size_t name = 0; name < names.size(); ++name) {
      const double value = values[model * names.size() + name];
      if (!std::isnan(value)) models.back().parameters.push_back({names[name], value});
    }
  }
  return models;
}

}  // namespace

void write_study(const hdf5::Group& root, const Study& study) {
  root.set("seed", study.seed);
  root.write_axis("model", collect(study.models, &Model::label), "mutation model");
  root.write_axis("mu", study.mu, "scaled mutation rate of the whole haplotype");
  root.write_axis("stop", study.stops,
                  study.models.front().infinite_sites() ? "segregating sites left at the stop"
                                                        : "lineages left at the stop");

  const hdf5::Group input = root.create("input");
  write_data(input, study.data);
  write_models(input, study.models);
  input.set("method", name_of(study.method));
  input.set("proposal", name_of(study.proposal));
  input.set("closure", name_of(study.closure));
  input.set<std::int32_t>("separate_stops", study.separate_stops);
  input.set("target_se", study.target_se);
  input.set("particles", study.particles);
  input.set("shard_index", study.shard.index);
  input.set("shard_count", study.shard.count);
  if (!study.driving.empty()) input.write_axis("driving", study.driving, "mu at which histories were drawn");
}

Study read_study(const hdf5::Group& root) {
  const hdf5::Group input = root.open("input");
  Study study;
  study.data = read_data(input);
  study.models = read_models(input, root.read<std::string>("model"));
  study.mu = root.read<double>("mu");
  study.stops = root.read<std::int32_t>("stop");
  study.method = read_choice<Method>(input, "method");
  study.proposal = read_choice<Proposal>(input, "proposal");
  study.closure = read_choice<Closure>(input, "closure");
  study.separate_stops = input.get<std::int32_t>("separate_stops") != 0;
  if (input.has("driving")) study.driving = input.read<double>("driving");
  study.target_se = input.get<double>("target_se");
  study.particles = input.get<std::uint64_t>("particles");
  study.seed = root.get<std::uint64_t>("seed");
  study.shard = {input.get<std::uint64_t>("shard_index"), input.get<std::uint64_t>("shard_count")};
  if (study.data.samples.empty() || study.models.empty() || study.mu.empty() || study.stops.empty() ||
      study.shard.index >= study.shard.count) {
    throw std::runtime_error("an axis is empty");
  }
  return study;
}

}  // namespace timemachine
