// A command's arguments, split into options and operands.
#pragma once

#include <optional>

#include "cli/commands.hpp"
#include "request/options.hpp"

namespace timemachine {

struct Syntax {
  std::string usage;  // "summary FILE [--csv]"
  OptionSpecs options;
  std::size_t least_operands = 0;
  std::size_t most_operands = 0;
};

struct Arguments {
  Options options;
  std::vector<std::string> operands;
};

// Returns nothing if it printed the help instead. Throws InputError.
std::optional<Arguments> parse_arguments(const CommandLine& line, const Syntax& syntax);

// The same for `run` and `check`, with the config file read.
std::optional<Options> parse_run_arguments(const CommandLine& line);

// --output and --overwrite.
OptionSpecs output_options(const std::string& help);

// Refuses a missing --output, and one that is among `inputs`.
std::filesystem::path output_path(const Options& options, const std::vector<std::string>& inputs);

// As a shell would take it.
std::string quoted(const CommandLine& line);

}  // namespace timemachine
