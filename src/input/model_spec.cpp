#include "input/model_spec.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_set>

#include "input/spec.hpp"
#include "input/strings.hpp"

namespace timemachine {
namespace {

// A mutation model, and perhaps the migration that was written after it.
std::vector<Spec> model_terms(const std::string& text) {
  std::vector<Spec> terms = parse_specs(text, "--model");
  if (terms.size() > 2)
    throw error_at(terms[0].place, "only one migration spec may follow the mutation model");
  return terms;
}

std::size_t entries_of(const Structure& structure) { return structure.demes.migration.values.size(); }

std::vector<Structure> shared_structures(const ModelOptions& options, const Dataset& data, Remarks& remarks) {
  std::vector<Structure> all;
  for (const std::string& text : options.migrations) {
    const std::vector<Spec> terms = parse_specs(text, "--migration");
    if (terms.size() > 1) throw error_at(terms[0].place, "give one spec at a time", "repeat --migration");
    for (Structure& structure :
         structures(terms[0], options.migration_folder, options.deme_sizes, data, remarks)) {
      all.push_back(std::move(structure));
      check_axis_size(all.size(), all.size() * entries_of(all.back()), terms[0].place);
    }
  }
  if (all.empty()) all.emplace_back();
  return all;
}

Model combine(Model model, const Structure& structure, Mutate mutate) {
  if (!structure.label.empty()) model.label += " + " + structure.label;
  model.parameters.insert(model.parameters.end(), structure.parameters.begin(), structure.parameters.end());
  model.demes = structure.demes;
  model.mutate = mutate;
  return model;
}

void check_options(const ModelOptions& options) {
  if (options.models.empty()) throw InputError("no mutation model is given", "give one, as in --model jc69");
  const bool migration = names_migration(options);
  if (names_infinite_sites(options) && migration) {
    throw InputError("migration does not work with infinite-sites",
                     "use a finite model, or leave out --migration");
  }
  if (!migration && !options.deme_sizes.empty()) {
    throw error_at("--deme-sizes", "it needs --migration", "without migration the demes are pooled");
  }
  for (const std::string& text : options.models) {
    const std::vector<Spec> terms = model_terms(text);
    if (terms.size() == 2 && !options.migrations.empty()) {
      throw error_at(terms[0].place, "migration is given both here and by --migration");
    }
    if (terms.size() == 1 && migration && options.migrations.empty()) {
      throw error_at(
          terms[0].place, "other models have migration, and this one has none",
          "pooled and subdivided samples have likelihoods that cannot be compared; run them apart");
    }
  }
}

// Keeps the first item with each key, and returns how many went.
template <class Item, class Key>
std::size_t drop_repeats(std::vector<Item>& items, Key key) {
  std::unordered_set<std::string> seen;
  return std::erase_if(items, [&](const Item& item) { return !seen.insert(key(item)).second; });
}

}  // namespace

bool names_infinite_sites(const ModelOptions& options) {
  const auto infinite = std::ranges::count_if(
      options.models, [](const std::string& text) { return is_infinite_sites(model_terms(text).front()); });
  if (infinite > 0 && infinite < std::ssize(options.models)) {
    throw error_at("--model", "infinite-sites cannot share a run with finite models",
                   "their likelihoods cannot be compared; run them apart");
  }
  return infinite > 0;
}

bool names_migration(const ModelOptions& options) {
  return !options.migrations.empty() || std::ranges::any_of(options.models, [](const std::string& text) {
    return model_terms(text).size() > 1;
  });
}

std::vector<Model> parse_models(const ModelOptions& options, const Dataset& data, Remarks& remarks) {
  check_options(options);
  const std::vector<Structure> shared = shared_structures(options, data, remarks);
  std::vector<Model> models;
  std::size_t entries = 0;
  for (const std::string& text : options.models) {
    const std::vector<Spec> terms = model_terms(text);
    const std::vector<Model> mutations = mutation_models(terms[0], options.model_folder, data, remarks);
    const std::vector<Structure> migrations =
        terms.size() == 1 ? shared
                          : structures(terms[1], options.model_folder, options.deme_sizes, data, remarks);
    const std::size_t added = mutations.size() * migrations.size();
    entries += added * (mutations[0].transition.values.size() + entries_of(migrations[0]));
    check_axis_size(models.size() + added, entries, terms[0].place);
    for (const Model& mutation : mutations) {
      for (const Structure& structure : migrations)
        models.push_back(combine(mutation, structure, options.mutate));
    }
  }
  if (const std::size_t repeats = drop_repeats(models, [](const Model& model) { return model.label; })) {
    remarks.warnings.push_back(
        fmt::format("dropped {} of the models, for repeating an earlier one", repeats));
  }
  for (auto* remarks_of_a_kind : {&remarks.notes, &remarks.warnings}) {
    drop_repeats(*remarks_of_a_kind, [](const std::string& remark) { return remark; });
  }
  return models;
}

}  // namespace timemachine
