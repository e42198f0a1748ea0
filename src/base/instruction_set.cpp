#include "base/instruction_set.hpp"

#include <fmt/format.h>
#include <hwy/targets.h>

#include <array>

#include "timemachine/error.hpp"

namespace timemachine {
namespace {

struct Target {
  const char* name;
  std::int64_t bits;
};

// Highway numbers its targets so that a better one has a lower bit. "portable" is the compiler's baseline.
constexpr std::array<Target, 4> targets = {{{"avx512-popcnt", HWY_AVX3_DL},
                                            {"avx512", HWY_AVX3},
                                            {"avx2", HWY_AVX2},
                                            {"portable", HWY_STATIC_TARGET}}};

std::int64_t usable_targets() {
  static const std::int64_t usable = hwy::SupportedTargets() & HWY_TARGETS;
  return usable;
}

std::string chosen;

}  // namespace

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const Target& target : targets) {
    if ((usable_targets() & target.bits) != 0) names.emplace_back(target.name);
  }
  return names;
}

std::string instruction_set() { return chosen.empty() ? instruction_sets().front() : chosen; }

void use_instruction_set(const std::string& name) {
  for (const Target& target : targets) {
    if (name != target.name || (usable_targets() & target.bits) == 0) continue;
    hwy::GetChosenTarget().Update(target.bits);
    chosen = name;
    return;
  }
  throw InputError(fmt::format("--instruction-set: this processor has no '{}'", name),
                   fmt::format("it has {}", fmt::join(instruction_sets(), ", ")));
}

}  // namespace timemachine
