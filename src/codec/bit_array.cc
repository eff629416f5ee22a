#include "codec/bit_array.h"

#include <algorithm>
#include <array>
#include <utility>

namespace past::codec {
namespace {

size_t BytesFor(size_t count, uint32_t width) { return ((count * width) + 7) / 8; }

// Eight values make whole bytes, and with the width known every shift is a constant.
template <size_t kWidth>
void WriteEights(const uint64_t* values, size_t eights, uint64_t base, char* out) {
  for (; eights > 0; --eights, values += 8, out += kWidth) {
    uint64_t word = 0;
#pragma GCC unroll 8
    for (size_t bit = 0; bit < 8 * kWidth; bit += kWidth) {
      const uint64_t value = values[bit / kWidth] - base;
      word |= value << (bit % 64);
      if ((bit % 64) + kWidth < 64) continue;
      std::memcpy(out + (bit / 64 * 8), &word, sizeof word);
      word = value >> 1 >> (63 - (bit % 64));
    }
    if (kWidth % 8 != 0) std::memcpy(out + (kWidth / 8 * 8), &word, sizeof word);
  }
}

template <size_t kWidth>
void ReadEights(const char* in, size_t eights, uint64_t base, uint64_t* out) {
  constexpr uint64_t kMask = ~uint64_t{0} >> (64 - kWidth);
  for (; eights > 0; --eights, in += kWidth, out += 8) {
#pragma GCC unroll 8
    for (size_t bit = 0; bit < 8 * kWidth; bit += kWidth)
      out[bit / kWidth] = base + ((Load<uint64_t>(in + (bit / 8)) >> (bit % 8)) & kMask);
  }
}

}  // namespace

void WriteBits(std::span<const uint64_t> values, uint64_t base, uint32_t width, char* out) {
  static constexpr auto kWriters = []<size_t... kLess>(std::index_sequence<kLess...>) {
    return std::array{&WriteEights<kLess + 1>...};
  }(std::make_index_sequence<64>());
  if (width == 0) return;
  const size_t eights = values.size() / 8;
  kWriters[width - 1](values.data(), eights, base, out);
  if (values.size() % 8 == 0) return;
  std::array<uint64_t, 8> rest{};
  std::fill(std::ranges::copy(values.subspan(8 * eights), rest.begin()).out, rest.end(), base);
  kWriters[width - 1](rest.data(), 1, base, out + (eights * width));
}

void BitArray::Decode(size_t begin, std::span<uint64_t> out) const {
  static constexpr auto kReaders = []<size_t... kLess>(std::index_sequence<kLess...>) {
    return std::array{&ReadEights<kLess + 1>...};
  }(std::make_index_sequence<64>());
  if (width == 0) {
    std::ranges::fill(out, base);
    return;
  }
  size_t i = 0;
  for (; i < out.size() && (begin + i) % 8 != 0; ++i) out[i] = (*this)[begin + i];
  const size_t eights = (out.size() - i) / 8;
  if (eights > 0) kReaders[width - 1](data + ((begin + i) / 8 * width), eights, base, &out[i]);
  for (i += 8 * eights; i < out.size(); ++i) out[i] = (*this)[begin + i];
}

void BitArray::Put(std::span<const uint64_t> values, uint64_t least, uint64_t greatest, std::string& out) {
  const uint32_t width = WidthFor(greatest - least);
  PutVarint(out, least);
  PutFixed(out, static_cast<uint8_t>(width));
  const size_t start = out.size();
  const size_t end = start + BytesFor(values.size(), width);
  out.resize(end + kWriteSlack);
  WriteBits(values, least, width, &out[start]);
  out.resize(end);
}

void BitArray::Put(std::span<const uint64_t> values, std::string& out) {
  const auto [least, greatest] = std::ranges::minmax(values);
  Put(values, least, greatest, out);
}

BitArray BitArray::Parse(ByteReader& in, size_t count) {
  BitArray bits;
  bits.base = in.Varint();
  bits.width = in.Fixed<uint8_t>();
  in.Require(IsWidth(bits.width));
  bits.data = in.Bytes(BytesFor(count, bits.width)).data();
  return bits;
}

}  // namespace past::codec
