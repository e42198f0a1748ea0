// Turns the text of --model, --migration and --deme-sizes into the model axis.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "input/dataset.hpp"
#include "model/model.hpp"

namespace timemachine {

struct ModelOptions {
  std::vector<std::string> models;
  std::vector<std::string> migrations;
  std::string deme_sizes;
  Mutate mutate = Mutate::one_locus;
  std::filesystem::path model_folder;  // what file= is relative to. Empty: the working folder.
  std::filesystem::path migration_folder;
};

// These two can be asked before the data are read. The first refuses a mix of finite and infinite sites.
bool names_infinite_sites(const ModelOptions& options);
bool names_migration(const ModelOptions& options);

// One model for each combination of ranges, mutation models varying slowest. The data give the defaults of
// `hky` and `stepwise` and the number of demes; `simulate` has demes but no samples. Throws InputError.
std::vector<Model> parse_models(const ModelOptions& options, const Dataset& data, Remarks& remarks);

}  // namespace timemachine
