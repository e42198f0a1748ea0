// The ways to compute a likelihood that a user chooses between, and their names in options and files.
#pragma once

#include <string>
#include <vector>

namespace timemachine {

enum class Method { is, smc, exact };

// `guided` is fitted rates under infinite sites, and whole genealogies for alignments under a finite model.
enum class Proposal { sd, pim, guided };

enum class Closure { pac, pim, exact, ewens };

enum class Mutate { one_locus, all_loci };

// In the order of the enumerators.
inline std::vector<std::string> names_of(Method) { return {"is", "smc", "exact"}; }
inline std::vector<std::string> names_of(Proposal) { return {"sd", "pim", "guided"}; }
inline std::vector<std::string> names_of(Closure) { return {"pac", "pim", "exact", "ewens"}; }
inline std::vector<std::string> names_of(Mutate) { return {"one-locus", "all-loci"}; }

template <class Choice>
std::string name_of(Choice choice) {
  return names_of(choice).at(static_cast<std::size_t>(choice));
}

}  // namespace timemachine
