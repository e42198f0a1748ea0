// The distinct haplotypes of many histories, each a row of one byte for each locus.
//
// Loci are exchangeable, so the constant ones of a long sequence need only be counted. One that mutates takes
// over a column that has become constant in its history, and failing that all rows gain some columns.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/aligned_vector.hpp"
#include "sampler/finite/particles.hpp"

namespace timemachine {

class HaplotypeStore {
 public:
  struct Slot {
    int count = 0;
    int deme = 0;
  };

  // Short rows take one word, and longer ones whole vectors. The padding is 0.
  static constexpr std::size_t short_row = 8;
  static constexpr std::size_t long_row_unit = 64;

  explicit HaplotypeStore(const FiniteProblem& problem);

  void restart(std::size_t histories);
  void copy(std::size_t from, std::size_t to);

  std::size_t columns() const { return columns_; }
  std::size_t row_bytes() const { return row_bytes_; }
  std::span<const std::int64_t> constant_loci() const {
    return constant_loci_;
  }  // [allele], beyond the columns

  std::span<Slot> slots(std::size_t history) { return {&slots_[history * capacity_], sizes_[history]}; }
  std::span<int> genes_by_deme(std::size_t history) { return {&genes_by_deme_[history * demes_], demes_}; }
  std::uint8_t* row(std::size_t history, std::size_t slot) {
    return &rows_[(history * capacity_ + slot) * row_bytes_];
  }

  // An event takes a lineage out of its slot, and ends with coalesce() or put_back(). Between the two the
  // slot may be empty, and draft() holds the lineage's haplotype, to be edited.
  void take(std::size_t history, std::size_t slot) {
    Slot& taken = slots(history)[slot];
    --taken.count;
    --genes_by_deme(history)[taken.deme];
  }
  void coalesce(std::size_t history, std::size_t slot);
  std::uint8_t* draft(std::size_t history, std::size_t slot);

  // Returns how many lineages of the draft's type were there already. Rows and slots may move.
  int put_back(std::size_t history, std::size_t slot, int deme);

  // A column in which all of this history's haplotypes have `allele`. Rows may move.
  std::size_t column_for_constant_locus(std::size_t history, std::uint8_t allele);

  double log_stationary(const std::uint8_t* haplotype) const;
  void list_groups(std::size_t history, std::vector<Group>& groups);

 private:
  void reshape(std::size_t capacity, std::size_t columns);
  void add_columns(std::uint8_t allele, std::size_t count);

  const FiniteProblem& problem_;
  std::vector<double> log_stationary_;
  std::size_t demes_;
  std::size_t columns_ = 0;
  std::size_t row_bytes_ = 0;
  std::size_t capacity_ = 0;  // slots for each history
  std::vector<std::int64_t> constant_loci_;
  std::vector<std::size_t> sizes_;
  std::vector<Slot> slots_;
  std::vector<int> genes_by_deme_;
  AlignedVector<std::uint8_t> rows_;
  std::vector<std::uint8_t> draft_;
};

}  // namespace timemachine
