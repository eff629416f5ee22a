#include "query/filter/object_set.h"

#include "base/bytes.h"

namespace past::query {

ObjectSet::ObjectSet(std::span<const std::string_view> keys) {
  std::vector<AddressRange> hashes;
  hashes.reserve(keys.size());
  inline_keys_.reserve(keys.size());
  for (const std::string_view key : keys) {
    PutString(encoded_, key);
    const KeyCode code = InternKey(key, long_keys_);
    if (!IsLong(code)) inline_keys_.insert(code);
    hashes.push_back({.first = KeyHash(code, long_keys_), .last = KeyHash(code, long_keys_)});
  }
  hashes_ = AddressSet(std::move(hashes));
}

StatusOr<ObjectSetPtr> ObjectSet::Decode(std::string_view bytes) {
  std::vector<std::string_view> keys;
  ByteReader in(bytes);
  while (!in.done()) in.Require(CheckKey(keys.emplace_back(in.String())).ok());
  if (!in.ok() || keys.empty()) return Invalid("the list of objects is malformed");
  return std::make_shared<const ObjectSet>(keys);
}

}  // namespace past::query
