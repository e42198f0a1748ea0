// `timemachine merge`.
#include "sweep/merge.hpp"

#include <fmt/format.h>

#include <set>

#include "base/spelling.hpp"
#include "cli/arguments.hpp"
#include "cli/messages.hpp"
#include "request/build_study.hpp"
#include "store/output_file.hpp"
#include "store/result_file.hpp"

namespace timemachine {

int merge_command(const CommandLine& line) {
  Syntax syntax{"merge FILE... --output FILE", output_options("the merged result"), 1, SIZE_MAX};
  syntax.options.push_back({"quiet", OptionSpec::Kind::flag, "", "print only warnings and errors"});
  const std::optional<Arguments> arguments = parse_arguments(line, syntax);
  if (!arguments) return exit_status::success;
  OutputFile output(output_path(arguments->options, arguments->operands),
                    arguments->options.flag("overwrite"));

  Merger merger;
  std::set<std::string> kernels;
  for (const std::string& name : arguments->operands) {
    Checkpoint part = read_checkpoint(name);
    const Provenance& made = part.result.provenance;
    if (part.result.study.shard.count > 1)
      kernels.insert(fmt::format("{} of version {}", made.instruction_set, made.version));
    merger.add(name, part.result, std::move(part.progress));
  }
  auto [result, progress] = merger.finish();
  result.provenance.command_line = quoted(line);
  std::string& configuration = result.provenance.configuration;
  configuration =
      with_setting(with_setting(configuration, "shard", ""), "seed", std::to_string(result.study.seed));
  if (!result.pooled_seeds.empty()) {
    configuration =
        fmt::format("# Pooled from the seeds {}. One run gives the same accuracy, but other draws.\n{}",
                    fmt::join(result.pooled_seeds, ", "),
                    with_setting(configuration, "particles", std::to_string(result.study.particles)));
  }
  if (kernels.size() > 1) {
    warn(
        fmt::format("the shards ran on different kernels ({}): the result is as right, but its bits are not "
                    "those of a single run\nhint: give every shard the same --instruction-set",
                    fmt::join(kernels, "; ")));
  }
  const Surface surface = make_surface(Plan(result.study), progress);
  output.publish(result_image(result, progress, surface, estimate(result.study, surface)));
  if (!arguments->options.flag("quiet")) {
    say(fmt::format("merged {} into {}: {}", counted(arguments->operands.size(), "file"),
                    output.path().string(), describe_grid(result.study)));
  }
  return exit_status::success;
}

}  // namespace timemachine
