// From the names that a file gives its alleles to their numbers, and from loci to genealogies.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "input/readers.hpp"
#include "timemachine/error.hpp"

namespace timemachine {

// 0 to 3 for A, C, G and T or U, in either case.
constexpr std::optional<Allele> base_of(char letter) {
  switch (letter | 0x20) {
    case 'a':
      return 0;
    case 'c':
      return 1;
    case 'g':
      return 2;
    case 't':
    case 'u':
      return 3;
    default:
      return std::nullopt;
  }
}

// Numbers stand for themselves and bases for 0 to 3, unless --alleles gives an order.
class AlleleCoder {
 public:
  explicit AlleleCoder(const std::string& order);

  bool is_allele(std::string_view name) const { return look_up(name).has_value(); }

  // Empty for a name that is no allele, which `refusal` then explains.
  std::optional<Allele> code(std::string_view name);
  InputError refusal(std::string_view name, const std::string& place) const;

  // Whether the alleles seen were bases. Refuses a file that had numbers too.
  bool saw_nucleotides(const std::string& source) const;

 private:
  std::optional<Allele> look_up(std::string_view name) const;

  std::vector<std::string> order_;
  std::map<std::string, Allele, std::less<>> codes_;
  bool saw_number_ = false;
  std::string letters_seen_;
};

// The genes of one locus that has a genealogy to itself.
class LocusTally {
 public:
  template <class Place>
  void add(int deme, Allele allele, std::int64_t count, Place place) {
    const auto [entry, is_new] = haplotypes_.try_emplace({deme, allele});
    if (is_new) entry->second = {{allele}, deme, 0, place()};
    entry->second.count += count;
  }

  Sample sample(const std::string& name) const;

 private:
  std::map<std::pair<int, Allele>, Haplotype> haplotypes_;
};

// Gives each listed locus of the one sample a genealogy of its own.
void unlink_loci(Dataset& data);

// For formats that number their alleles: applies --motif and --root, and remarks on a doubtful numbering.
void settle_numbered_alleles(Dataset& data, const Request& request);

}  // namespace timemachine
