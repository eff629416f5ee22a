#include "model/key.h"

#include <algorithm>
#include <bit>
#include <charconv>

#include "base/bytes.h"
#include "base/column.h"
#include "base/digits.h"
#include "base/text.h"

namespace past {
namespace {

constexpr size_t kMaxDigits = 18;
constexpr uint64_t kNumberCodes = 1'000'000'000'000'000'000;
constexpr size_t kMaxShort = 9;
constexpr uint64_t kShortTag = uint64_t{1} << 63;
constexpr uint64_t kEachByte = 0x0101010101010101;

// Drops the top bit of each of 8 bytes.
uint64_t SqueezeBytes(uint64_t x) {
  x = (x & 0x007F007F007F007F) | ((x & 0x7F007F007F007F00) >> 1);
  x = (x & 0x00003FFF00003FFF) | ((x & 0x3FFF00003FFF0000) >> 2);
  return (x & 0x000000000FFFFFFF) | ((x & 0x0FFFFFFF00000000) >> 4);
}

char ShortCharacter(uint64_t bits, size_t i) { return static_cast<char>((bits >> (56 - (7 * i))) & 0x7F); }

}  // namespace

Status CheckKey(std::string_view key) {
  if (key.empty()) return Invalid("is empty");
  if (key.size() > kMaxKeyBytes)
    return Invalid("has {} bytes, and the limit for a key is {}", key.size(), kMaxKeyBytes);
  if (!IsUtf8(key)) return Invalid("is not UTF-8; save the text in that encoding");
  return OkStatus();
}

KeyCode InlineKeyPadded(std::string_view key) {
  const size_t size = key.size();
  if (size == 0 || size > kMaxDigits) return kNoKey;
  if (IsDigit(key[0]) && (key[0] != '0' || size == 1)) {
    if (const uint64_t number = ParseDigitsPadded(key); number != kNotDigits) return KeyCode{number + 1};
  }
  if (size > kMaxShort) return kNoKey;

  const uint64_t used = size >= 8 ? ~uint64_t{0} : (uint64_t{1} << (8 * size)) - 1;
  const uint64_t head = Load<uint64_t>(key.data()) & used;
  const uint64_t ninth = size == kMaxShort ? static_cast<uint8_t>(key[8]) : 0;
  // A zero byte borrows in the subtraction, and a byte beyond ASCII has its top bit set already.
  const bool unfit = (((head - kEachByte) | head) & (kEachByte << 7) & used) != 0;
  if (unfit || (size == kMaxShort && (ninth == 0 || ninth > 0x7F))) return kNoKey;
  return KeyCode{kShortTag | (SqueezeBytes(__builtin_bswap64(head)) << 7) | ninth};
}

KeyCode InlineKey(std::string_view key) {
  if (key.size() >= 8) return InlineKeyPadded(key);
  std::array<char, 8> padded{};
  std::ranges::copy(key, padded.begin());
  return InlineKeyPadded({padded.data(), key.size()});
}

bool IsValidInlineKey(KeyCode code) {
  if (Bits(code) < kShortTag) return Bits(code) - 1 < kNumberCodes;
  const uint64_t bits = Bits(code) & ~kShortTag;
  const char first = ShortCharacter(bits, 0);
  if (first == 0 || IsBlank(first)) return false;

  // The top bit of each 7-bit character that is not zero. None may be missing before the last.
  constexpr uint64_t kEachCharacter = 0x0102040810204081;
  constexpr uint64_t kLowSix = kEachCharacter * 0x3F;
  const uint64_t present = (((bits & kLowSix) + kLowSix) | bits) & (kEachCharacter << 6);
  const int last_shift = std::countr_zero(present) - 6;
  if (present != ((kEachCharacter << 6) >> last_shift) << last_shift) return false;
  if (IsBlank(static_cast<char>((bits >> last_shift) & 0x7F))) return false;
  return !IsDigit(first) || InlineKey(KeyText(code, StringTable()).view()) == code;
}

PAST_VECTORIZED bool AllValidInlineKeys(std::span<const KeyCode> codes) {
  uint64_t highest = 0;
  for (const KeyCode code : codes) highest = std::max(highest, Bits(code) - 1);
  return highest < kNumberCodes || std::ranges::all_of(codes, [](KeyCode code) { return IsValidInlineKey(code); });
}

KeyCode FindKey(std::string_view key, const StringTable& table) {
  if (const KeyCode code = InlineKey(key); code != kNoKey) return code;
  const auto index = table.Find(key);
  return index ? LongKey(*index) : kNoKey;
}

// NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): only the part of the buffer that is written is read.
KeyText::KeyText(KeyCode code, const StringTable& table) {
  if (IsLong(code)) {
    view_ = table[LongIndex(code)];
  } else if (Bits(code) >= kShortTag) {
    size_t size = 0;
    for (; size < kMaxShort && ShortCharacter(Bits(code), size) != 0; ++size) {
      buffer_[size] = ShortCharacter(Bits(code), size);
    }
    view_ = {buffer_.data(), size};
  } else if (code != kNoKey) {
    view_ = {buffer_.data(), std::to_chars(buffer_.data(), buffer_.data() + buffer_.size(), Bits(code) - 1).ptr};
  }
}

uint32_t KeyHash(std::string_view key) {
  const KeyCode code = InlineKey(key);
  return code != kNoKey ? InlineKeyHash(code) : StringTable::Hash(key);
}

}  // namespace past
