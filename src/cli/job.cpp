#include "cli/job.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "base/instruction_set.hpp"
#include "base/spelling.hpp"
#include "base/text.hpp"
#include "base/version.hpp"
#include "cli/arguments.hpp"
#include "cli/messages.hpp"
#include "input/values.hpp"
#include "model/limits.hpp"
#include "parallel/schedule.hpp"
#include "parallel/signals.hpp"
#include "report/progress_meter.hpp"
#include "report/summary.hpp"
#include "request/build_study.hpp"
#include "store/result_file.hpp"
#include "timemachine/error.hpp"

namespace timemachine {
namespace {

double duration_option(const Options& options, const std::string& name, double fallback) {
  return options.has(name) ? parse_duration(options.text(name), options.at(name).place) : fallback;
}

// With only these, --resume takes the whole study from the file.
bool names_a_study(const Options& options) {
  return std::ranges::any_of(study_options(), [&](const OptionSpec& spec) {
    return options.has(spec.name) && spec.name != "particles" && spec.name != "seed" && spec.name != "shard";
  });
}

}  // namespace

Job::Job(const CommandLine& line, const Options& options, const std::vector<Seat>& seats,
         const Stopwatch& since_start)
    : since_start_(since_start),
      quiet_(options.flag("quiet")),
      time_limit_(duration_option(options, "time-limit", infinity)),
      checkpoint_every_(duration_option(options, "checkpoint-every", 300)),
      layout_(lay_out(
          seats, options.has("threads")
                     ? parse_whole(options.text("threads"), options.at("threads").place, 1, limits::threads)
                     : 0)) {
  if (options.flag("resume") && options.flag("overwrite"))
    throw InputError("--resume continues the output, but --overwrite replaces it", "keep one of them");
  if (options.has("instruction-set")) use_instruction_set(options.text("instruction-set"));

  Remarks remarks;
  Provenance& provenance = result_.provenance;
  if (names_a_study(options) || !options.flag("resume")) {
    result_.study = build_study(options, remarks);
    provenance.configuration = resolved_configuration(options, result_.study);
    for (const auto* lines : {&remarks.notes, &remarks.warnings}) {
      for (const std::string& text : *lines) provenance.notes += text + "\n";
    }
  }
  std::vector<std::string> inputs = remarks.matrix_files;
  inputs.insert(inputs.end(),
                {options.config(), options.path("data"), options.path("deme-file"), options.path("samples")});
  output_ = std::make_unique<OutputFile>(output_path(options, inputs),
                                         options.flag("resume") || options.flag("overwrite"),
                                         "pass --resume to continue it, or --overwrite to replace it");
  if (study().models.empty() || (options.flag("resume") && std::filesystem::exists(output_->path()))) {
    resume(options, remarks);
  } else if (study().shard.count > 1 && study().method != Method::exact && !options.has("seed")) {
    throw InputError("--shard needs --seed: shards with different seeds are not parts of one run",
                     "give every shard the same --seed");
  } else {
    progress_ = start_progress(Plan(study()));
  }
  provenance.version = program_version();
  provenance.commit = program_commit();
  provenance.command_line = quoted(line);
  provenance.instruction_set = instruction_set();
  provenance.threads = layout_.threads;
  announce(remarks);
}

void Job::resume(const Options& options, Remarks& remarks) {
  const std::string name = output_->path();
  auto [stored, progress] = read_checkpoint(name);
  const Study& old = stored.study;
  Study& study = result_.study;
  Provenance& provenance = result_.provenance;
  if (study.models.empty()) {
    study = old;
    provenance = stored.provenance;
  }
  if (options.has("shard")) study.shard = shard_option(options);
  study.seed = options.has("seed") ? seed_option(options) : old.seed;
  study.particles = study.method == Method::exact ? old.particles : particles_option(options, old.particles);

  std::vector<std::string> found = differences(old, study);
  if (study.seed != old.seed) found.push_back(fmt::format("--seed ({} against {})", old.seed, study.seed));
  if (study.shard.index != old.shard.index || study.shard.count != old.shard.count) {
    found.push_back(fmt::format("--shard ({}/{} against {}/{})", old.shard.index, old.shard.count,
                                study.shard.index, study.shard.count));
  }
  if (!found.empty()) {
    throw InputError(
        fmt::format("{} is from another study: it differs from this one in {}", name,
                    fmt::join(found, " and ")),
        "repeat the first run's options, or give only --resume and --output, or choose another --output");
  }
  if (study.particles < old.particles) {
    throw InputError(
        fmt::format("{} was started with --particles {}, which can be raised but not lowered to {}", name,
                    old.particles, study.particles));
  }
  if (study.particles > old.particles && !stored.pooled_seeds.empty()) {
    throw InputError(fmt::format("{} pools runs that have different seeds, and cannot be extended", name),
                     "make another run with a new seed, and merge it in");
  }
  if (stored.provenance.instruction_set != instruction_set() ||
      stored.provenance.version != program_version()) {
    remarks.warnings.push_back(
        fmt::format("{} was begun with the {} kernels of version {}: the result will be as right, but its "
                    "last bits may not be those of an uninterrupted run",
                    name, stored.provenance.instruction_set, stored.provenance.version));
  }
  if (study.particles > old.particles) extend(progress);
  progress_ = std::move(progress);
  result_.fraction_done = study.particles == old.particles ? stored.fraction_done : 0;
  provenance.earlier_wall_seconds = stored.provenance.earlier_wall_seconds + stored.provenance.wall_seconds;
  provenance.configuration =
      with_setting(with_setting(provenance.configuration, "seed", std::to_string(study.seed)), "particles",
                   std::to_string(study.particles));
  remarks.notes.push_back(
      study.particles > old.particles
          ? fmt::format("extending {} from {} particles", name, old.particles)
          : fmt::format("resuming {}, which is {:.0f}% done", name, 100 * stored.fraction_done));
}

void Job::announce(const Remarks& remarks) const {
  if (finished())
    return quiet_
               ? void()
               : say(fmt::format("{} is already complete: there is nothing to do", output_->path().string()));
  tell(remarks, quiet_);
  if (!quiet_) {
    const auto [fewest, most] = std::ranges::minmax(layout_.threads);
    say(describe_grid(study()) +
        (study().method == Method::exact ? "" : fmt::format(", seed {}", study().seed)));
    say(fmt::format("{} x {}{} on {}{}, instruction set {}", counted(layout_.threads.size(), "rank"),
                    fewest < most ? fmt::format("{} to ", fewest) : "", counted(most, "thread"),
                    counted(layout_.cores, "core"),
                    layout_.nodes > 1 ? " of " + counted(layout_.nodes, "node") : "", instruction_set()));
  }
  for (const std::string& warning : layout_.warnings) warn(warning);
}

void Job::save(const Plan& plan, const Progress& progress, bool last) {
  const Surface surface = make_surface(plan, progress);
  const Estimates estimates = estimate(study(), surface);
  result_.provenance.wall_seconds = since_start_.seconds();
  output_->publish(result_image(result_, progress, surface, estimates));
  if (!last) return;

  const std::string notice = partial_notice(result_, surface);
  if (notice.empty()) {
    if (!quiet_) fmt::print("{}", summary_text(result_, surface, estimates, 24));
    for (const std::string& warning : summary_warnings(study(), surface, estimates)) warn(warning);
  }
  if (quiet_ && result_.complete()) return;
  say(fmt::format("wrote {} after {}{}{}", output_->path().string(), duration_text(since_start_.seconds()),
                  notice.empty() ? "" : "; ", notice));
}

int Job::run(Network* network) {
  const Plan plan(study());
  Ledger ledger(plan, std::move(progress_), layout_.workers);
  const auto checkpoint = [&](const std::vector<double>& busy_seconds, bool last) {
    result_.fraction_done = ledger.fraction_done();
    result_.provenance.busy_seconds = busy_seconds;
    save(plan, ledger.progress(), last);
  };

  std::optional<ProgressMeter> meter;
  if (!quiet_) meter.emplace(ledger.fraction_done());
  double next_checkpoint = since_start_.seconds() + checkpoint_every_;
  Oversight oversight;
  oversight.should_stop = [&] { return stop_signalled() || since_start_.seconds() >= time_limit_; };
  oversight.tick = [&](const std::vector<double>& busy_seconds, bool stalled) {
    if (meter) meter->show(ledger.fraction_done());
    if (!stalled && (since_start_.seconds() < next_checkpoint || ledger.complete())) return;
    const Stopwatch writing;
    checkpoint(busy_seconds, false);
    // However short the interval, checkpoints take under 2% of the time.
    next_checkpoint = since_start_.seconds() + std::max(checkpoint_every_, 60 * writing.seconds());
  };
  const Outcome outcome = coordinate(plan, ledger, layout_.threads, network, oversight);
  meter.reset();

  const int status = reporting_errors([&] {
    checkpoint(outcome.busy_seconds, true);
    if (!outcome.failure.empty() && !ledger.complete()) throw std::runtime_error(outcome.failure);
    return ledger.complete() ? exit_status::success : exit_status::resumable;
  });
  output_.reset();
  return status;
}

}  // namespace timemachine
