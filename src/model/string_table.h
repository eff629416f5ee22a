// Interning of strings, for the long keys of a batch and the texts of its properties.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace past {

// Distinct strings, numbered from 0 in order of arrival, in one buffer.
class StringTable {
 public:
  size_t size() const { return hashes_.size(); }
  size_t TextBytes() const { return bytes_.size(); }
  size_t MemoryBytes() const;

  // Valid until the next Intern.
  std::string_view operator[](size_t id) const { return {bytes_.data() + starts_[id], starts_[id + 1] - starts_[id]}; }

  // The high half of the string's XXH3.
  uint32_t hash(size_t id) const { return hashes_[id]; }
  static uint32_t Hash(std::string_view text);

  // The string's number, adding it if it is new. `text` must not point into this table.
  uint32_t Intern(std::string_view text) { return Intern(text, Hash(text)); }
  uint32_t Intern(std::string_view text, uint32_t hash);

  std::optional<uint32_t> Find(std::string_view text) const;

 private:
  size_t SlotFor(std::string_view text, uint32_t hash) const;
  void Grow();

  std::string bytes_;
  std::vector<size_t> starts_;
  std::vector<uint32_t> hashes_;
  std::vector<uint32_t> slots_;  // Open addressing: an id plus one, or 0 where free.
};

}  // namespace past
