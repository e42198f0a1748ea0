#pragma once

#include <cstdint>
#include <numeric>
#include <span>
#include <unordered_map>
#include <vector>

#include "sampler/tree/guide.hpp"

namespace timemachine {

// Watches a walker, and notes how many events each combination of cells gave and was expected to give. A
// vertex expects its rate times the sum, over all events, of 1 / total rate.
class PilotLog {
 public:
  // A stretch of one history in which a vertex kept its cells.
  struct Spell {
    std::uint32_t combination = 0;
    float drawn = 0;
    float expected = 0;
  };

  explicit PilotLog(int vertices) : open_(vertices) {}

  void rate_set(int vertex, std::int64_t rate) {
    Open& spell = open_[vertex];
    spell.expected += spell.rate * (clock_ - spell.since);
    spell.since = clock_;
    spell.rate = static_cast<double>(rate);
  }

  void cells_set(int vertex, const Guide::Cells& cells) {
    Open& spell = open_[vertex];
    if (cells == spell.cells) return;
    close(spell);
    spell.cells = cells;
  }

  void event_drawn(int vertex, std::int64_t total_rate) {
    clock_ += 1.0 / total_rate;
    ++open_[vertex].drawn;
  }

  void end_history() {
    for (int vertex = 0; vertex < std::ssize(open_); ++vertex) {
      rate_set(vertex, 0);
      close(open_[vertex]);
    }
    clock_ = 0;
    ends_.push_back(spells_.size());
  }

  void clear() {
    spells_.clear();
    ends_.clear();
  }

  std::size_t size() const { return spells_.size(); }

  std::span<const Spell> spells(std::size_t history) const {
    return std::span(spells_).first(ends_[history]).subspan(history == 0 ? 0 : ends_[history - 1]);
  }

  // In order of first use, which no hash function can change.
  const std::vector<Guide::Cells>& combinations() const { return combinations_; }

 private:
  struct Open {
    Guide::Cells cells{};
    double rate = 0;
    double since = 0;
    double expected = 0;
    float drawn = 0;
  };

  struct Hash {
    std::size_t operator()(const Guide::Cells& cells) const noexcept {
      return std::accumulate(cells.begin(), cells.end(), std::size_t{0},
                             [](std::size_t hash, int cell) { return hash * 8191 + cell; });
    }
  };

  void close(Open& spell) {
    if (spell.expected + spell.drawn == 0) return;
    const auto [entry, added] = index_.try_emplace(spell.cells, combinations_.size());
    if (added) combinations_.push_back(spell.cells);
    spells_.push_back({entry->second, spell.drawn, static_cast<float>(spell.expected)});
    spell.expected = spell.drawn = 0;
  }

  std::vector<Open> open_;
  std::vector<Spell> spells_;
  std::vector<std::size_t> ends_;  // of each history's spells
  std::vector<Guide::Cells> combinations_;
  std::unordered_map<Guide::Cells, std::uint32_t, Hash> index_;
  double clock_ = 0;
};

}  // namespace timemachine
