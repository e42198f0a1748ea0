// Finds a count table's header and the role of each column, and refuses where it would have to guess.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "input/alleles.hpp"
#include "input/cells.hpp"

namespace timemachine {

struct TableBody {
  std::span<const Row> rows;       // never empty
  std::vector<std::string> names;  // of the columns. Empty: there is no header.
  std::size_t width = 0;
};

struct TableLayout {
  std::optional<std::size_t> haplotype;  // there is this, or `loci`
  std::vector<std::size_t> loci;
  std::optional<std::size_t> count;
  std::optional<std::size_t> deme;
  std::optional<std::size_t> replicate;
};

enum class Role { locus, haplotype, count, deme, replicate, id };

// What a column of this name holds. A synonym, such as `freq`, gives way to the proper name.
Role role_named(std::string_view name);

TableBody find_body(const Cells& cells, const TextFile& file, const AlleleCoder& coder,
                    const Request& request);
TableLayout find_layout(const TableBody& body, const TextFile& file, const AlleleCoder& coder,
                        const Request& request);

}  // namespace timemachine
