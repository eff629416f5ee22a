#include "query/shard.h"

namespace past::query {
namespace {

AddressSet AddressOf(std::string_view object) {
  const Address hash = KeyHash(object);
  return AddressSet(AddressRange{.first = hash, .last = hash});
}

}  // namespace

AddressSet HashesOf(std::span<const std::string> objects) {
  std::vector<AddressRange> hashes;
  hashes.reserve(objects.size());
  for (const std::string& object : objects) hashes.push_back({.first = KeyHash(object), .last = KeyHash(object)});
  return AddressSet(std::move(hashes));
}

AddressSet TraceScanRequest::Hashes() const { return objects.empty() ? AddressSet::All() : HashesOf(objects); }

AddressSet EdgeRequest::Addresses(const Grid& grid) const {
  if (layout == Layout::kKey) {
    if (!object.empty()) return AddressOf(object);
    AddressSet hashes = objects.empty() ? AddressSet::All() : HashesOf(objects);
    if (order != Order::kByObject) return hashes;
    return hashes.Intersect(AddressSet(
        AddressRange{.first = begin.address, .last = end.time == kFirstTime ? end.address - 1 : end.address}));
  }
  if (!near) return AddressSet::All();
  std::vector<AddressRange> squares;
  grid.Cover(*near, squares);
  return AddressSet(std::move(squares));
}

AddressSet MatchRequest::Addresses(const Grid& grid) const {
  if (layout == Layout::kKey) return only_object ? AddressOf(object) : AddressSet(hashes);
  std::vector<AddressRange> squares;
  Position previous = kNoPosition;
  for (const Probe& probe : probes) {
    if (probe.position != previous) grid.Cover(Circle(probe.position, within.distance_m), squares);
    previous = probe.position;
  }
  return AddressSet(std::move(squares));
}

}  // namespace past::query
