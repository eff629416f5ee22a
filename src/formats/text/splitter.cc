#include "formats/text/splitter.h"

#include <bit>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "formats/text/splitter.cc"
#include <hwy/foreach_target.h>  // NOLINT(misc-header-include-cycle)
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace past::formats::HWY_NAMESPACE {  // NOLINT(readability-identifier-naming): Highway's name.
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t kBlock = 64;

// Bit i is whether at[i] is `wanted`.
HWY_INLINE uint64_t Find(const char* at, char wanted) {
  const hn::CappedTag<uint8_t, kBlock> tag;
  const auto pattern = hn::Set(tag, static_cast<uint8_t>(wanted));
  uint64_t found = 0;
  for (size_t i = 0; i < kBlock; i += hn::Lanes(tag)) {
    uint64_t bits = 0;
    hn::StoreMaskBits(tag, hn::Eq(hn::LoadU(tag, reinterpret_cast<const uint8_t*>(at + i)), pattern),
                      reinterpret_cast<uint8_t*>(&bits));
    found |= bits << i;
  }
  return found;
}

// Goes through a text block by block. Only quotes are looked at one by one.
class Blocks {
 public:
  HWY_INLINE Blocks(std::string_view text, Syntax syntax) : text_(text), syntax_(syntax) {}

  uint64_t line_ends = 0;
  uint64_t unquoted = 0;
  bool odd_quotes = false;

  HWY_INLINE void Read(size_t offset) {
    const char* at = text_.data() + offset;
    const size_t left = text_.size() - offset;
    const uint64_t in_text = left >= kBlock ? ~uint64_t{0} : (uint64_t{1} << left) - 1;
    line_ends = Find(at, '\n') & in_text;
    if (const uint64_t returns = Find(at, '\r'); returns != 0) line_ends |= returns & ~Find(at + 1, '\n') & in_text;
    uint64_t quoted = inside_ ? ~uint64_t{0} : 0;
    for (uint64_t quotes = syntax_.quotes ? Find(at, '"') & in_text : 0; quotes != 0; quotes &= quotes - 1) {
      const auto bit = static_cast<size_t>(std::countr_zero(quotes));
      if (Toggles(offset + bit)) quoted ^= ~uint64_t{0} << bit;
    }
    unquoted = ~quoted & in_text;
  }

 private:
  HWY_INLINE bool IsSeparator(char c) const { return c == syntax_.delimiter || c == '\n' || c == '\r'; }

  // A doubled quote closes and opens again.
  HWY_INLINE bool Toggles(size_t quote) {
    if (inside_) {
      after_close_ = quote + 1;
      const char next = *(text_.data() + after_close_);
      odd_quotes |= !IsSeparator(next) && next != '"';
    } else if (quote != after_close_) {
      while (quote > 0 && text_[quote - 1] == ' ' && syntax_.delimiter != ' ') --quote;
      if (quote > 0 && !IsSeparator(text_[quote - 1])) return false;
    }
    inside_ = !inside_;
    return true;
  }

  std::string_view text_;
  Syntax syntax_;
  bool inside_ = false;
  size_t after_close_ = 0;
};

// Stores one value for each set bit. It goes `kStep` at a time and may write up to `kStep` extra entries, because a
// loop whose length depends on the data would be mispredicted in most blocks.
template <int kStep, typename Value>
HWY_INLINE uint32_t* StoreEach(uint64_t bits, uint32_t* out, Value value) {
  uint32_t* const end = out + std::popcount(bits);
  do {
#pragma GCC unroll 16
    for (int i = 0; i < kStep; ++i, bits &= bits - 1) *out++ = value(bits);
  } while (out < end);
  return end;
}

// Appends the offset of each separator in the block to `ends`. For each record that ends in the block, appends the
// number of fields so far to `last_fields`.
HWY_INLINE void StoreSeparators(uint64_t separators, uint64_t record_ends, uint32_t offset, uint32_t fields_before,
                                uint32_t*& ends, uint32_t*& last_fields) {
#if HWY_TARGET <= HWY_AVX3
  // A quarter of the block fills a vector. After the first step the records' ends are mostly within one.
  const hn::FixedTag<uint32_t, 16> tag;
  const auto store = [&](uint64_t bits, uint32_t first, uint32_t*& out) HWY_ATTR {
    const auto mask = hn::LoadMaskBits(tag, reinterpret_cast<const uint8_t*>(&bits));
    hn::StoreU(hn::Compress(hn::Add(hn::Iota(tag, 0), hn::Set(tag, first)), mask), tag, out);
    out += std::popcount(bits & 0xFFFF);
  };
  for (uint32_t quarter = 0; quarter < kBlock; quarter += 16) store(separators >> quarter, offset + quarter, ends);
  uint64_t last = _pext_u64(record_ends, separators);
  do {
    store(last, fields_before + 1, last_fields);
    fields_before += 16;
    last >>= 16;
  } while (last != 0);
#else
  last_fields = StoreEach<4>(record_ends, last_fields, [&](uint64_t bits) HWY_ATTR {
    return fields_before + static_cast<uint32_t>(std::popcount(separators & (bits ^ (bits - 1))));
  });
  ends = StoreEach<10>(separators, ends, [&](uint64_t bits) HWY_ATTR {
    // Setting the top bit avoids a branch for bits == 0.
    return offset + static_cast<uint32_t>(std::countr_zero(bits | (uint64_t{1} << 63)));
  });
#endif
}

WholeRecords FindWholeRecordsHere(std::string_view text, Syntax syntax) {
  Blocks blocks(text, syntax);
  WholeRecords whole;
  uint64_t lines = 0;
  for (size_t offset = 0; offset < text.size(); offset += kBlock) {
    blocks.Read(offset);
    if (const uint64_t record_ends = blocks.line_ends & blocks.unquoted; record_ends != 0) {
      const int after = std::countl_zero(record_ends);
      whole = {.bytes = offset + kBlock - static_cast<size_t>(after),
               .lines = lines + static_cast<uint64_t>(std::popcount(blocks.line_ends << after))};
    }
    lines += static_cast<uint64_t>(std::popcount(blocks.line_ends));
  }
  return whole;
}

void FindSeparatorsHere(std::string_view text, Syntax syntax, Separators& out) {
  if (out.ends.size() < text.size() + kBlock) {
    out.ends.resize(text.size() + kBlock);
    out.last_fields.resize(text.size() + kBlock);
  }
  out.ends[0] = ~uint32_t{0};
  out.last_fields[0] = 0;
  uint32_t* const first_end = &out.ends[1];
  uint32_t* ends = first_end;
  uint32_t* last_fields = &out.last_fields[1];
  Blocks blocks(text, syntax);
  for (size_t offset = 0; offset < text.size(); offset += kBlock) {
    blocks.Read(offset);
    const uint64_t separators = (blocks.line_ends | Find(text.data() + offset, syntax.delimiter)) & blocks.unquoted;
    StoreSeparators(separators, blocks.line_ends & blocks.unquoted, static_cast<uint32_t>(offset),
                    static_cast<uint32_t>(ends - first_end), ends, last_fields);
  }
  out.records = static_cast<size_t>(last_fields - &out.last_fields[1]);
  out.odd_quotes = blocks.odd_quotes;
}

}  // namespace
}  // namespace past::formats::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace past::formats {

HWY_EXPORT(FindWholeRecordsHere);
HWY_EXPORT(FindSeparatorsHere);

WholeRecords FindWholeRecords(std::string_view text, Syntax syntax) {
  return HWY_DYNAMIC_DISPATCH(FindWholeRecordsHere)(text, syntax);
}

void FindSeparators(std::string_view text, Syntax syntax, Separators& out) {
  HWY_DYNAMIC_DISPATCH(FindSeparatorsHere)(text, syntax, out);
}

}  // namespace past::formats
#endif
