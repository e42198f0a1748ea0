#include "cli/arguments.hpp"

#include <fmt/format.h>

#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <iostream>

#include "base/text.hpp"
#include "timemachine/error.hpp"

namespace timemachine {
namespace {

namespace po = boost::program_options;

po::options_description describe(const OptionSpecs& specs) {
  po::options_description described("options", 100, 60);
  for (const OptionSpec& spec : specs) {
    const std::string names = spec.name == "output" ? "output,o" : spec.name;
    if (spec.kind == OptionSpec::Kind::flag) {
      described.add_options()(names.c_str(), spec.help.c_str());
    } else {
      described.add_options()(names.c_str(), po::value<std::string>()->value_name(spec.placeholder),
                              spec.help.c_str());
    }
  }
  described.add_options()("help,h", "print this");
  return described;
}

std::vector<po::option> split(const CommandLine& line, const po::options_description& described) {
  // An abbreviation that works today would break when a later release adds an option.
  constexpr int style = po::command_line_style::unix_style ^ po::command_line_style::allow_guessing;
  try {
    return po::command_line_parser(CommandLine(line.begin() + 2, line.end()))
        .options(described)
        .style(style)
        .allow_unregistered()
        .run()
        .options;
  } catch (const po::error& error) {
    throw InputError(error.what());
  }
}

}  // namespace

std::optional<Arguments> parse_arguments(const CommandLine& line, const Syntax& syntax) {
  const po::options_description described = describe(syntax.options);
  const std::string usage = "usage: timemachine " + syntax.usage;
  Arguments arguments;
  for (const po::option& option : split(line, described)) {
    const std::string value = option.value.empty() ? "" : option.value.front();
    if (option.string_key == "help") {
      std::cout << usage << "\n\n" << described;
      return std::nullopt;
    }
    if (option.position_key >= 0) {
      arguments.operands.push_back(value);
      continue;
    }
    if (option.unregistered && !option.original_tokens.front().starts_with("--")) {
      throw InputError("unknown option " + option.original_tokens.front(),
                       "long options start with two dashes, as in --help");
    }
    const OptionSpec& spec = find_option(syntax.options, option.string_key, "");
    if (value.starts_with("--"))
      throw InputError(fmt::format("--{} needs a value, but {} follows it", spec.name, value));
    arguments.options.add(spec, {value, "--" + spec.name, {}});
  }
  if (arguments.operands.size() < syntax.least_operands)
    throw InputError(fmt::format("{} needs a result file", line[1]), usage);
  if (arguments.operands.size() > syntax.most_operands) {
    throw InputError(fmt::format("unexpected argument '{}'", arguments.operands[syntax.most_operands]),
                     "put quotes round a value that has spaces; " + usage);
  }
  return arguments;
}

std::optional<Options> parse_run_arguments(const CommandLine& line) {
  using enum OptionSpec::Kind;
  Syntax syntax{line[1] +
                    " [CONFIG] [options]\n\nCONFIG is an INI file whose keys are these options. Defaults are "
                    "in brackets.",
                study_options(), 0, 1};
  const OptionSpecs output = output_options("the HDF5 result, which is also the checkpoint");
  syntax.options.insert(syntax.options.end(), output.begin(), output.end());
  syntax.options.insert(
      syntax.options.end(),
      {{"resume", flag, "", "continue the output file, or start it if there is none"},
       {"checkpoint-every", value, "T", "such as 90s, 10m or 2h (5m)"},
       {"time-limit", value, "T", "stop after this long, with a checkpoint and exit status 75"},
       {"threads", value, "N", "for each rank (OMP_NUM_THREADS, else the rank's fair share of the cores)"},
       {"instruction-set", value, "NAME", "avx512-popcnt, avx512, avx2 or portable (the processor's best)"},
       {"quiet", flag, "", "print only warnings and errors"}});
  auto arguments = parse_arguments(line, syntax);
  if (!arguments) return std::nullopt;
  if (!arguments->operands.empty()) arguments->options.fill_from(arguments->operands.front(), syntax.options);
  return arguments->options;
}

OptionSpecs output_options(const std::string& help) {
  return {{"output", OptionSpec::Kind::path, "FILE", help},
          {"overwrite", OptionSpec::Kind::flag, "", "replace the output if it exists"}};
}

std::filesystem::path output_path(const Options& options, const std::vector<std::string>& inputs) {
  if (!options.has("output") || options.text("output") == "-")
    throw InputError("no output file was named", "pass --output FILE");
  std::filesystem::path path = options.path("output");
  for (const std::string& input : inputs) {
    std::error_code missing;
    if (std::filesystem::equivalent(input, path, missing))
      throw InputError(fmt::format("the output {} is also an input", path.string()),
                       "choose another --output");
  }
  return path;
}

std::string quoted(const CommandLine& line) {
  std::string text;
  for (const std::string& word : line) text += (text.empty() ? "" : " ") + shell_word(word);
  return text;
}

}  // namespace timemachine
