// `timemachine summary`.
#include "report/summary.hpp"

#include <fmt/format.h>

#include "cli/arguments.hpp"
#include "cli/messages.hpp"
#include "report/cell_csv.hpp"
#include "store/result_file.hpp"

namespace timemachine {

int summary_command(const CommandLine& line) {
  const Syntax syntax{
      "summary FILE [--csv]", {{"csv", OptionSpec::Kind::flag, "", "print every cell as CSV"}}, 1, 1};
  const std::optional<Arguments> arguments = parse_arguments(line, syntax);
  if (!arguments) return exit_status::success;
  const auto [result, surface] = read_result(arguments->operands.front());
  const Study& study = result.study;
  const std::string notice = partial_notice(result, surface);
  if (arguments->options.flag("csv")) {
    if (!notice.empty()) warn(notice);
    write_cell_csv(stdout, study, surface);
    return exit_status::success;
  }

  // Here the warnings are part of what was asked for, so they go to standard output.
  const Estimates estimates = estimate(study, surface);
  const std::string seeds = result.pooled_seeds.empty()
                                ? fmt::format("seed {}", study.seed)
                                : fmt::format("seeds {}", fmt::join(result.pooled_seeds, ", "));
  fmt::print("{}{}\n", result.provenance.notes, describe_grid(study));
  if (study.method != Method::exact)
    fmt::print("method {}, proposal {}, closure {}, {}\n", name_of(study.method), name_of(study.proposal),
               name_of(study.closure), seeds);
  if (!notice.empty()) fmt::print("{}\n", notice);
  fmt::print("\n{}", summary_text(result, surface, estimates, SIZE_MAX));
  if (study.shard.count > 1) return exit_status::success;  // a part of each cell is not worth judging
  for (const std::string& warning : summary_warnings(study, surface, estimates))
    fmt::print("warning: {}\n", warning);
  return exit_status::success;
}

}  // namespace timemachine
