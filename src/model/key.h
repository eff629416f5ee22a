// Object and location keys as 64-bit codes, so that the hot paths handle no strings.
//
// Each key has exactly one form, and the form is reversible, so two keys are never merged:
//
//   number   00 | value + 1          up to 18 digits with no leading zero
//   short     1 | 9 x 7 bits         any other key of up to 9 ASCII characters, padded with zeros
//   long     01 | index              the rest; the index points into a StringTable that goes with the codes
//
// Codes that share a table are equal exactly when their keys are. Their order means nothing.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "base/status.h"
#include "model/string_table.h"

namespace past {

enum class KeyCode : uint64_t {};

constexpr KeyCode kNoKey{0};
constexpr size_t kMaxKeyBytes = 4096;

constexpr uint64_t Bits(KeyCode code) { return static_cast<uint64_t>(code); }
constexpr bool IsLong(KeyCode code) { return Bits(code) >> 62 == 1; }
constexpr uint32_t LongIndex(KeyCode code) { return static_cast<uint32_t>(Bits(code)); }
constexpr KeyCode LongKey(uint32_t index) { return KeyCode{(uint64_t{1} << 62) | index}; }

// OK if `key`, already trimmed, may be stored: not empty, not too long, and UTF-8.
Status CheckKey(std::string_view key);

// The number or short code of `key`, or kNoKey if it has neither.
KeyCode InlineKey(std::string_view key);

// Whether a code from outside is one that InlineKey gives for a trimmed key.
bool IsValidInlineKey(KeyCode code);
bool AllValidInlineKeys(std::span<const KeyCode> codes);

inline KeyCode InternKey(std::string_view key, StringTable& table) {
  const KeyCode code = InlineKey(key);
  return code != kNoKey ? code : LongKey(table.Intern(key));
}

// kNoKey if the key is long and not in the table.
KeyCode FindKey(std::string_view key, const StringTable& table);

// The code in table `to` of a key that is coded for table `from`.
inline KeyCode MoveKey(KeyCode code, const StringTable& from, StringTable& to) {
  return IsLong(code) ? LongKey(to.Intern(from[LongIndex(code)], from.hash(LongIndex(code)))) : code;
}

// A key's text, without allocating. It lives as long as this object and the table.
class KeyText {
 public:
  KeyText(KeyCode code, const StringTable& table);
  KeyText(const KeyText&) = delete;
  KeyText& operator=(const KeyText&) = delete;

  std::string_view view() const { return view_; }
  std::string str() const { return std::string(view_); }

 private:
  std::array<char, 20> buffer_;
  std::string_view view_;
};

// The finaliser of SplitMix64.
constexpr uint32_t InlineKeyHash(KeyCode code) {
  uint64_t x = Bits(code);
  x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
  x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
  return static_cast<uint32_t>(x >> 32);
}

// Places an object in the key-temporal layout, so it is part of the stored format. Different keys may share a hash.
inline uint32_t KeyHash(KeyCode code, const StringTable& table) {
  return IsLong(code) ? table.hash(LongIndex(code)) : InlineKeyHash(code);
}
uint32_t KeyHash(std::string_view key);

}  // namespace past
