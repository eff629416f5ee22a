#include "traffic/storage/place_table.h"

#include "codec/frame.h"
#include "traffic/storage/columns.h"

namespace past::traffic {
namespace {

constexpr int64_t kAngleBias = int64_t{1} << 31;

Status MalformedPlaces() { return Corrupt("the locations of the traffic are malformed"); }

// Each key is stored as what it does not share with the one before.
std::string FrontCoded(const std::vector<Place>& places, std::span<const uint32_t> by_key) {
  std::string keys;
  std::string_view last;
  for (const uint32_t place : by_key) {
    const std::string_view key = places[place].location;
    const auto shared = static_cast<size_t>(std::ranges::mismatch(key, last).in1 - key.begin());
    PutVarint(keys, shared);
    PutString(keys, key.substr(shared));
    last = key;
  }
  return keys;
}

}  // namespace

std::string EncodePlaces(const PlaceColumns& columns) {
  const std::vector<Place>& places = columns.places;
  std::vector<uint32_t> by_key;
  for (uint32_t place = 0; place < places.size(); ++place) {
    if (!places[place].location.empty()) by_key.push_back(place);
  }
  std::ranges::sort(by_key, {}, [&](uint32_t place) -> std::string_view { return places[place].location; });
  std::string payload;
  PutVarint(payload, places.size());
  PutVarint(payload, by_key.size());
  PutString(payload, codec::SealFrame(FrontCoded(places, by_key), Codec::kLz4));
  PutColumn(by_key.size(), codec::Shape::kPlain, [&](size_t i) { return by_key[i]; }, payload);
  const auto put = [&](codec::Shape shape, auto value_at) { PutColumn(places.size(), shape, value_at, payload); };
  put(codec::Shape::kRound, [&](size_t i) { return places[i].position.lat + kAngleBias; });
  put(codec::Shape::kRound, [&](size_t i) { return places[i].position.lon + kAngleBias; });
  put(codec::Shape::kPlain, [&](size_t i) { return columns.partitions[i]; });
  put(codec::Shape::kPlain, [&](size_t i) { return columns.degrees[i]; });
  return codec::SealFrame(payload, Codec::kLz4);
}

StatusOr<PlaceTable> PlaceTable::Decode(std::string_view file, size_t partitions) {
  std::string scratch;
  PAST_ASSIGN_OR_RETURN(const std::string_view payload, codec::OpenFrame(file, scratch));
  ByteReader in(payload);
  const uint64_t count = in.Varint();
  const uint64_t used = in.Varint();
  std::string key_scratch;
  PAST_ASSIGN_OR_RETURN(const std::string_view key_bytes, codec::OpenFrame(in.String(), key_scratch));
  if (used > key_bytes.size() || used > count || count > kMostNumbers) return MalformedPlaces();
  const Column<uint64_t> by_key = ReadColumn(in, used);
  const Column<uint64_t> lats = ReadColumn(in, count);
  const Column<uint64_t> lons = ReadColumn(in, count);
  const Column<uint64_t> homes = ReadColumn(in, count);
  const Column<uint64_t> degrees = ReadColumn(in, count);
  if (!in.ok() || !in.done()) return MalformedPlaces();

  PlaceTable table;
  table.columns_ = {std::vector<Place>(count), {homes.begin(), homes.end()}, {degrees.begin(), degrees.end()}};
  table.by_key_.assign(by_key.begin(), by_key.end());
  table.ranks_.resize(count);
  ByteReader keys(key_bytes);
  std::string_view last;
  for (uint32_t rank = 0; const uint64_t number : by_key) {
    if (number >= count || table.Has(number) || homes[number] >= partitions) return MalformedPlaces();
    Place& place = table.columns_.places[number];
    place.location = last.substr(0, keys.Varint());
    place.location += keys.String();
    place.position = {.lat = static_cast<int32_t>(lats[number] - kAngleBias),
                      .lon = static_cast<int32_t>(lons[number] - kAngleBias)};
    if (place.location <= last || !CheckKey(place.location).ok() ||
        (!IsValid(place.position) && place.position != kNoPosition))
      return MalformedPlaces();
    last = place.location;
    table.ranks_[number] = rank++;
  }
  table.members_.resize(partitions);
  table.indexes_.resize(count);
  for (uint32_t place = 0; place < count; ++place) {
    if (!table.Has(place)) continue;
    std::vector<uint32_t>& members = table.members_[homes[place]];
    table.indexes_[place] = static_cast<uint32_t>(members.size());
    members.push_back(place);
  }
  return table;
}

std::optional<uint32_t> PlaceTable::Find(std::string_view location) const {
  const auto key_of = [&](uint32_t place) -> std::string_view { return columns_.places[place].location; };
  const auto found = std::ranges::lower_bound(by_key_, location, {}, key_of);
  return found != by_key_.end() && key_of(*found) == location ? std::optional(*found) : std::nullopt;
}

}  // namespace past::traffic
