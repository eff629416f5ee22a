// The objects to which --group limits a query.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>

#include <absl/container/flat_hash_set.h>

#include "model/key.h"
#include "partition/address_set.h"

namespace past::query {

// Never empty, and never changes. It travels with each request of a query, so all workers use the same members,
// whatever becomes of the groups meanwhile.
class ObjectSet {
 public:
  // There is at least one key.
  explicit ObjectSet(std::span<const std::string_view> keys);
  static StatusOr<std::shared_ptr<const ObjectSet>> Decode(std::string_view bytes);

  const std::string& encoded() const { return encoded_; }
  const AddressSet& hashes() const { return hashes_; }

  bool Contains(KeyCode object, const StringTable& strings) const {
    return IsLong(object) ? long_keys_.Find(strings[LongIndex(object)]).has_value() : inline_keys_.contains(object);
  }

 private:
  std::string encoded_;
  AddressSet hashes_;
  absl::flat_hash_set<KeyCode> inline_keys_;
  StringTable long_keys_;
};

using ObjectSetPtr = std::shared_ptr<const ObjectSet>;

}  // namespace past::query
