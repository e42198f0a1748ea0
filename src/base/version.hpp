#pragma once

namespace timemachine {

const char* program_version();

// "unknown" outside a git checkout. Ends in "-dirty" if the checkout had changes.
const char* program_commit();

}  // namespace timemachine
