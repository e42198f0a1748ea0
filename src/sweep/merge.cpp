#include "sweep/merge.hpp"

#include <fmt/format.h>

#include "timemachine/error.hpp"

namespace timemachine {

void Merger::enrol(const std::string& name, std::uint64_t seed, const Study& study) {
  Run& run = runs_.try_emplace(seed, Run{study.particles, study.shard.count, {}}).first->second;
  if (!run.files.empty()) {
    const std::string& other = run.files.begin()->second;
    if (run.shard_count == 1 || study.shard.count == 1) {
      throw InputError(fmt::format("{} and {} have the same seed, {}, so their histories would count twice",
                                   other, name, seed),
                       "pool only runs that have different seeds");
    }
    if (run.shard_count != study.shard.count) {
      throw InputError(fmt::format("{} is a shard out of {}, but {} is one out of {}", name,
                                   study.shard.count, other, run.shard_count));
    }
    if (run.particles != study.particles) {
      throw InputError(fmt::format("the shards {} and {} differ in --particles ({} against {})", other, name,
                                   run.particles, study.particles),
                       "extend the smaller with run --resume");
    }
  }
  const auto [place, fresh] = run.files.emplace(study.shard.index, name);
  if (!fresh) {
    throw InputError(fmt::format("shard {}/{} is repeated, in {} and {}", study.shard.index,
                                 study.shard.count, place->second, name));
  }
}

void Merger::add(const std::string& name, const Result& result, Progress progress) {
  const Study& study = result.study;
  if (!result.complete()) {
    throw InputError(fmt::format("{} is not complete: it is {:.0f}% done", name, 100 * result.fraction_done),
                     "finish it with run --resume");
  }
  const bool first = runs_.empty();
  if (const auto found = first ? std::vector<std::string>() : differences(merged_.study, study);
      !found.empty()) {
    throw InputError(fmt::format("{} and {} are from different studies: they differ in {}", first_name_, name,
                                 fmt::join(found, " and ")));
  }
  if (!runs_.contains(study.seed)) particles_ += study.particles;
  for (const std::uint64_t seed : result.pooled_seeds.empty() ? std::vector{study.seed} : result.pooled_seeds)
    enrol(name, seed, study);

  if (first) {
    first_name_ = name;
    merged_ = result;
    progress_ = std::move(progress);
    return;
  }
  Provenance& provenance = merged_.provenance;
  const Provenance& more = result.provenance;
  provenance.threads.insert(provenance.threads.end(), more.threads.begin(), more.threads.end());
  provenance.busy_seconds.insert(provenance.busy_seconds.end(), more.busy_seconds.begin(),
                                 more.busy_seconds.end());
  provenance.wall_seconds = std::max(provenance.wall_seconds, more.wall_seconds);
  for (std::size_t index = 0; index < progress.size(); ++index) {
    SeriesProgress& series = progress_[index];
    const SeriesProgress& other = progress[index];
    if (study.shard.count > 1 && series.sizes != other.sizes) {
      throw InputError(fmt::format("{} and {} were cut into different batches", first_name_, name),
                       "run all shards with one version of timemachine");
    }
    if (other.done.ranges.empty()) continue;
    if (series.done.ranges.empty()) {
      series = other;
      continue;
    }
    series.whole.add(other.whole);
    series.last.add(other.last);
    series.target_met = series.target_met && other.target_met;
  }
}

std::pair<Result, Progress> Merger::finish() {
  for (const auto& [seed, run] : runs_) {
    if (run.files.size() == run.shard_count) continue;
    std::vector<std::string> missing;
    for (std::uint64_t index = 0; index < run.shard_count && missing.size() < 20; ++index) {
      if (!run.files.contains(index)) missing.push_back(fmt::format("{}/{}", index, run.shard_count));
    }
    const std::uint64_t absent = run.shard_count - run.files.size();
    throw InputError(
        fmt::format("{} {}{} of seed {} {} missing", absent == 1 ? "shard" : "shards",
                    fmt::join(missing, ", "),
                    absent > missing.size() ? fmt::format(" and {} more", absent - missing.size()) : "", seed,
                    absent == 1 ? "is" : "are"),
        runs_.size() > 1 ? "all shards of one run must have the same --seed" : "");
  }
  Study& study = merged_.study;
  study.shard = {};
  study.seed = runs_.begin()->first;
  study.particles = particles_;
  merged_.pooled_seeds.clear();
  if (runs_.size() > 1) {
    for (const auto& [seed, run] : runs_) merged_.pooled_seeds.push_back(seed);
  }
  const Plan plan(study);
  for (std::size_t index = 0; index < progress_.size(); ++index)
    progress_[index].done.ranges = {{0, turns_due(plan, index, progress_[index])}};
  return {std::move(merged_), std::move(progress_)};
}

}  // namespace timemachine
