#include "store/result_file.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <numeric>

#include "base/codec.hpp"
#include "store/study_layout.hpp"
#include "store/surface_layout.hpp"
#include "timemachine/error.hpp"

namespace timemachine {
namespace {

void write_provenance(const hdf5::Group& root, const Provenance& provenance) {
  root.set("version", provenance.version);
  root.set("commit", provenance.commit);
  root.set("command_line", provenance.command_line);
  root.set("configuration", provenance.configuration);
  root.open("input").set("notes", provenance.notes);

  const hdf5::Group run = root.create("run");
  run.set<std::int32_t>("ranks", provenance.threads.size());
  run.set("threads", provenance.threads.front());
  run.set("instruction_set", provenance.instruction_set);
  run.set("wall_seconds", provenance.wall_seconds);
  run.set("earlier_wall_seconds", provenance.earlier_wall_seconds);
  run.write_axis("rank", provenance.threads.size(), "MPI rank");
  run.write("rank_threads", {"rank"}, provenance.threads, "sampling threads");
  run.write("busy_seconds", {"rank"}, provenance.busy_seconds,
            "time spent on tasks, summed over the rank's threads");
}

Provenance read_provenance(const hdf5::Group& root) {
  const hdf5::Group run = root.open("run");
  Provenance provenance;
  provenance.version = root.get<std::string>("version");
  provenance.commit = root.get<std::string>("commit");
  provenance.command_line = root.get<std::string>("command_line");
  provenance.configuration = root.get<std::string>("configuration");
  provenance.notes = root.open("input").get<std::string>("notes");
  provenance.instruction_set = run.get<std::string>("instruction_set");
  provenance.wall_seconds = run.get<double>("wall_seconds");
  provenance.earlier_wall_seconds = run.get<double>("earlier_wall_seconds");
  provenance.threads = run.read<std::int32_t>("rank_threads");
  provenance.busy_seconds = run.read<double>("busy_seconds", provenance.threads.size());
  if (provenance.threads.empty()) throw std::runtime_error("it lists no ranks");
  return provenance;
}

void check_signature(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file || std::filesystem::is_directory(path)) {
    throw InputError(fmt::format("cannot read {}: {}", path.string(), std::strerror(file ? EISDIR : errno)));
  }
  std::string start(8, 0);
  file.read(start.data(), start.size());
  if (start != "\x89HDF\r\n\x1a\n")
    throw InputError(
        fmt::format("{} is damaged or not a result file: it does not begin as HDF5 does", path.string()));
}

// Reads what every caller needs, and passes it to `read_rest`.
template <class ReadRest>
auto read_file(const std::filesystem::path& path, ReadRest read_rest) {
  check_signature(path);
  try {
    const hdf5::Group root = hdf5::Group::open_file(path);
    if (!root.has_attribute("format_version"))
      throw InputError(fmt::format("{} is an HDF5 file, but not a result of timemachine", path.string()));
    const auto version = root.get<std::int32_t>("format_version");
    if (version > format_version) {
      throw InputError(fmt::format(
          "{} is too new: it has format version {}, and this timemachine reads up to {}; use a later release",
          path.string(), version, format_version));
    }
    if (version < 1) throw std::runtime_error(fmt::format("there is no format version {}", version));
    Result result{read_study(root), read_provenance(root), root.get<double>("fraction_done"), {}};
    if (root.has("state/seeds")) result.pooled_seeds = root.read<std::uint64_t>("state/seeds");
    return read_rest(root, std::move(result));
  } catch (const InputError&) {
    throw;
  } catch (const std::exception& error) {
    throw InputError(fmt::format("{} is damaged or cut short ({})", path.string(), error.what()));
  }
}

}  // namespace

std::string result_image(const Result& result, const Progress& progress, const Surface& surface,
                         const Estimates& estimates) {
  return hdf5::Group::build_image([&](const hdf5::Group& root) {
    root.set<std::int32_t>("format_version", format_version);
    root.set<std::int32_t>("complete", result.complete());
    root.set("fraction_done", result.fraction_done);
    write_study(root, result.study);
    write_surface(root, result.study, surface);
    write_estimates(root, result.study, estimates);
    write_provenance(root, result.provenance);
    const hdf5::Group state = root.create("state");
    if (!result.pooled_seeds.empty())
      state.write_axis("seeds", result.pooled_seeds, "seeds of the runs that were pooled");
    state.write_bytes("progress", encode(progress), "tallies, for run --resume and merge");
  });
}

StoredSurface read_result(const std::filesystem::path& path) {
  return read_file(path, [](const hdf5::Group& root, Result result) {
    Surface surface = read_surface(root, result.study);
    return StoredSurface{std::move(result), std::move(surface)};
  });
}

Checkpoint read_checkpoint(const std::filesystem::path& path) {
  return read_file(path, [](const hdf5::Group& root, Result result) {
    auto progress = decode<Progress>(root.read_bytes("state/progress"));
    if (!fits(progress, Plan(result.study))) throw std::runtime_error("its tallies do not fit its grid");
    return Checkpoint{std::move(result), std::move(progress)};
  });
}

}  // namespace timemachine
