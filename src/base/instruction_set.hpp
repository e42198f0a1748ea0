#pragma once

#include <string>
#include <vector>

namespace timemachine {

// The kernels that this processor can run, best first, from avx512-popcnt, avx512, avx2 and portable.
std::vector<std::string> instruction_sets();

// The kernels in use.
std::string instruction_set();

// Uses nothing better than `name` from now on. Not to be called while threads sample. Throws InputError.
void use_instruction_set(const std::string& name);

}  // namespace timemachine
