#include "sampler/finite/haplotype_store.hpp"

#include <algorithm>
#include <cstring>

namespace timemachine {
namespace {

std::size_t bytes_for(std::size_t columns) {
  constexpr std::size_t unit = HaplotypeStore::long_row_unit;
  return columns <= HaplotypeStore::short_row ? HaplotypeStore::short_row
                                              : (columns + unit - 1) / unit * unit;
}

bool same_row(const std::uint8_t* left, const std::uint8_t* right, std::size_t bytes) {
  for (std::size_t at = 0; at < bytes; at += 8) {
    if (std::memcmp(left + at, right + at, 8) != 0) return false;
  }
  return true;
}

}  // namespace

HaplotypeStore::HaplotypeStore(const FiniteProblem& problem)
    : problem_(problem), demes_(problem.demes.count()) {
  for (const double chance : problem.stationary) log_stationary_.push_back(std::log(chance));
}

void HaplotypeStore::restart(std::size_t histories) {
  // The shape starts afresh too: the order of the columns decides the rounding.
  columns_ = problem_.listed_loci();
  row_bytes_ = bytes_for(columns_);
  capacity_ = std::max(capacity_, std::min<std::size_t>(problem_.types.size() + 8, problem_.genes + 1));
  constant_loci_ = problem_.constant_loci;
  sizes_.assign(histories, problem_.types.size());
  slots_.resize(histories * capacity_);
  rows_.resize(histories * capacity_ * row_bytes_);
  genes_by_deme_.assign(histories * demes_, 0);
  for (std::size_t slot = 0; slot < problem_.types.size(); ++slot) {
    const auto& type = problem_.types[slot];
    slots(0)[slot] = {type.count, type.deme};
    genes_by_deme(0)[type.deme] += type.count;
    std::fill(std::ranges::copy(type.alleles, row(0, slot)).out, row(0, slot) + row_bytes_, 0);
  }
  for (std::size_t history = 1; history < histories; ++history) copy(0, history);
  if (problem_.mutate == Mutate::all_loci) {
    for (std::size_t allele = 0; allele < constant_loci_.size(); ++allele)
      add_columns(allele, constant_loci_[allele]);
  }
}

void HaplotypeStore::copy(std::size_t from, std::size_t to) {
  sizes_[to] = sizes_[from];
  std::ranges::copy(slots(from), slots(to).begin());
  std::ranges::copy(genes_by_deme(from), genes_by_deme(to).begin());
  std::copy_n(row(from, 0), sizes_[from] * row_bytes_, row(to, 0));
}

void HaplotypeStore::coalesce(std::size_t history, std::size_t slot) {
  if (slots(history)[slot].count > 0) return;
  const std::size_t last = sizes_[history] - 1;
  slots(history)[slot] = slots(history)[last];
  std::memmove(row(history, slot), row(history, last), row_bytes_);
  sizes_[history] = last;
}

std::uint8_t* HaplotypeStore::draft(std::size_t history, std::size_t slot) {
  draft_.assign(row(history, slot), row(history, slot) + row_bytes_);
  return draft_.data();
}

int HaplotypeStore::put_back(std::size_t history, std::size_t slot, int deme) {
  coalesce(history, slot);
  ++genes_by_deme(history)[deme];
  const std::span<Slot> all = slots(history);
  const std::uint8_t* haplotype = row(history, 0);
  for (Slot& other : all) {
    if (other.deme == deme && same_row(haplotype, draft_.data(), row_bytes_)) return other.count++;
    haplotype += row_bytes_;
  }
  const std::size_t fresh = all.size();
  if (fresh == capacity_) reshape(capacity_ + capacity_ / 4 + 1, columns_);
  ++sizes_[history];
  slots(history)[fresh] = {1, deme};
  std::ranges::copy(draft_, row(history, fresh));
  return 0;
}

std::size_t HaplotypeStore::column_for_constant_locus(std::size_t history, std::uint8_t allele) {
  for (std::size_t column = columns_; column-- > 0;) {
    std::size_t slot = 0;
    while (slot < sizes_[history] && row(history, slot)[column] == allele) ++slot;
    if (slot == sizes_[history]) return column;
  }
  add_columns(allele, std::min<std::int64_t>(constant_loci_[allele], 1 + columns_ / 64));
  return columns_ - 1;
}

void HaplotypeStore::add_columns(std::uint8_t allele, std::size_t count) {
  const std::size_t first = columns_;
  reshape(capacity_, columns_ + count);
  constant_loci_[allele] -= count;
  for (std::size_t history = 0; history < sizes_.size(); ++history) {
    for (std::size_t slot = 0; slot < sizes_[history]; ++slot)
      std::fill_n(row(history, slot) + first, count, allele);
  }
}

void HaplotypeStore::reshape(std::size_t capacity, std::size_t columns) {
  const std::size_t bytes = bytes_for(columns);
  columns_ = columns;
  if (capacity == capacity_ && bytes == row_bytes_) return;
  std::vector<Slot> new_slots(sizes_.size() * capacity);
  AlignedVector<std::uint8_t> new_rows(new_slots.size() * bytes);
  for (std::size_t history = 0; history < sizes_.size(); ++history) {
    std::ranges::copy(slots(history), &new_slots[history * capacity]);
    for (std::size_t slot = 0; slot < sizes_[history]; ++slot) {
      std::copy_n(row(history, slot), row_bytes_, &new_rows[(history * capacity + slot) * bytes]);
    }
  }
  slots_ = std::move(new_slots);
  rows_ = std::move(new_rows);
  capacity_ = capacity;
  row_bytes_ = bytes;
}

double HaplotypeStore::log_stationary(const std::uint8_t* haplotype) const {
  double total = 0;
  for (std::size_t column = 0; column < columns_; ++column) total += log_stationary_[haplotype[column]];
  for (std::size_t allele = 0; allele < constant_loci_.size(); ++allele)
    total += constant_loci_[allele] * log_stationary_[allele];
  return total;
}

void HaplotypeStore::list_groups(std::size_t history, std::vector<Group>& groups) {
  for (std::size_t slot = 0; slot < sizes_[history]; ++slot) {
    const std::uint8_t* haplotype = row(history, slot);
    std::uint32_t type = slots(history)[slot].deme;
    for (std::size_t column = std::min<std::size_t>(columns_, 32); column-- > 0;)
      type = type * problem_.alleles() + haplotype[column];
    groups.push_back({log_stationary(haplotype), type, slots(history)[slot].count});
  }
}

}  // namespace timemachine
