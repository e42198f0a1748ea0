// The ways to compute a likelihood that a user chooses between.
#pragma once

namespace timemachine {

enum class Method { is, smc, exact };

// `guided` is the default under infinite sites, and exists only there.
enum class Proposal { sd, pim, guided };

enum class Closure { pac, pim, exact, ewens };

}  // namespace timemachine
