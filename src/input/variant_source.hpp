// The records of a VCF or BCF file. The only home of htslib, which is handed bytes and never a file's name.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "input/strings.hpp"
#include "input/text_file.hpp"

namespace timemachine {

struct Genotype {
  static constexpr int missing = -1;
  static constexpr int absent = -2;  // the second allele of a haploid call

  int first = missing;  // an index into Variant::alleles
  int second = absent;
  bool phased = false;
  std::size_t phase_set = 0;  // equal for calls that are phased with each other
};

// The views last until the next record is read.
struct Variant {
  std::string_view chromosome;
  std::int64_t position = 0;  // from 1
  Words alleles;              // REF comes first
  bool passed = false;        // FILTER is PASS or a dot
};

class VariantSource {
 public:
  virtual ~VariantSource() = default;

  virtual Words samples() const = 0;

  // False at the end of the file. The functions below describe the record that was read last.
  virtual bool next(Variant& variant) = 0;
  virtual std::string place() const = 0;
  virtual std::string_view ancestral_allele() = 0;  // the AA tag, or empty
  virtual const std::vector<Genotype>& genotypes() = 0;
};

// The text or bytes must outlive the source. Without htslib these throw InputError.
std::unique_ptr<VariantSource> open_vcf(const TextFile& file);
std::unique_ptr<VariantSource> open_bcf(const std::string& name, std::string_view bytes);

}  // namespace timemachine
