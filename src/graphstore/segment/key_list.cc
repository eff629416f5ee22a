#include "graphstore/segment/key_list.h"

#include <algorithm>

#include "codec/frame.h"

namespace past::graphstore {

void KeyList::Add(const EdgeBatch& edges, codec::RowRange rows) {
  KeyCode last = kNoKey;
  for (const KeyCode key : std::span(edges.objects).subspan(rows.begin, rows.size())) {
    if (std::exchange(last, key) == key) continue;
    if (IsLong(key)) {
      MoveKey(key, edges.strings(), long_keys);
    } else {
      inline_keys.push_back(key);
    }
  }
}

std::string KeyList::Encode() const {
  std::string payload;
  PutVarint(payload, inline_keys.size());
  Column<uint64_t> codes(inline_keys.size());
  std::ranges::transform(inline_keys, codes.begin(), Bits);
  if (!codes.empty()) codec::PackInts(codes, {.shape = codec::Shape::kKeyCodes}, payload);
  for (size_t i = 0; i < long_keys.size(); ++i) PutString(payload, long_keys[i]);
  return codec::SealFrame(payload, long_keys.size() > 0 ? Codec::kLz4 : Codec::kNone);
}

StatusOr<KeyList> KeyList::Decode(std::string_view payload) {
  ByteReader in(payload);
  const uint64_t count = in.Varint();
  in.Require(count <= codec::CoreColumns::kMaxRows * 64);
  KeyList list;
  if (count > 0 && in.ok()) {
    const codec::PackedInts packed = codec::PackedInts::Parse(in, count);
    Column<uint64_t> codes(in.ok() ? count : 0);
    if (in.ok()) packed.Decode(0, codes);
    list.inline_keys.resize(codes.size());
    std::ranges::transform(codes, list.inline_keys.begin(), [](uint64_t code) { return KeyCode{code}; });
    in.Require(std::ranges::none_of(list.inline_keys, IsLong));
  }
  while (in.ok() && !in.done()) list.long_keys.Intern(in.String());
  if (!in.ok()) return Corrupt("its list of keys is malformed");
  return list;
}

}  // namespace past::graphstore
