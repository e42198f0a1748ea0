// `timemachine merge`.
#include "sweep/merge.hpp"

#include <fmt/format.h>

#include "base/spelling.hpp"
#include "cli/arguments.hpp"
#include "cli/messages.hpp"
#include "request/build_study.hpp"
#include "store/output_file.hpp"
#include "store/result_file.hpp"

namespace timemachine {

int merge_command(const CommandLine& line) {
  Syntax syntax{"merge FILE... --output FILE", output_options("the merged result"), 1, SIZE_MAX};
  syntax.options.push_back({"quiet", OptionSpec::Kind::flag, "", "print only errors"});
  const std::optional<Arguments> arguments = parse_arguments(line, syntax);
  if (!arguments) return exit_status::success;
  OutputFile output(output_path(arguments->options, arguments->operands),
                    arguments->options.flag("overwrite"));

  Merger merger;
  for (const std::string& name : arguments->operands) {
    Checkpoint part = read_checkpoint(name);
    merger.add(name, part.result, std::move(part.progress));
  }
  auto [result, progress] = merger.finish();
  result.provenance.command_line = quoted(line);
  result.provenance.configuration = with_setting(result.provenance.configuration, "shard", "");
  const Surface surface = make_surface(Plan(result.study), progress);
  output.publish(result_image(result, progress, surface, estimate(result.study, surface)));
  if (!arguments->options.flag("quiet")) {
    say(fmt::format("merged {} into {}: {}", counted(arguments->operands.size(), "file"),
                    output.path().string(), describe_grid(result.study)));
  }
  return exit_status::success;
}

}  // namespace timemachine
