#include "graphstore/segment/seam.h"

#include "past/storage/v1/records.pb.h"

namespace past::graphstore {

std::string Seam::Encode() const {
  storage::v1::SeamRecord record;
  record.set_floor_mps(floor_mps);
  for (const FastHop& hop : hops) {
    record.add_object_hashes(static_cast<uint32_t>(hop.address));
    record.add_times_us(hop.time);
    record.add_speeds_mps(hop.speed_mps);
  }
  return record.SerializeAsString();
}

StatusOr<Seam> Seam::Decode(std::string_view record) {
  storage::v1::SeamRecord stored;
  bool sound = stored.ParseFromArray(record.data(), static_cast<int>(record.size())) &&
               stored.object_hashes_size() == stored.times_us_size() &&
               stored.speeds_mps_size() == stored.times_us_size();
  Seam seam{.floor_mps = stored.floor_mps()};
  for (int i = 0; sound && i < stored.times_us_size(); ++i) {
    seam.hops.push_back({stored.object_hashes(i), stored.times_us(i), stored.speeds_mps(i)});
    sound = IsValidTime(stored.times_us(i));
  }
  if (!sound) return Corrupt("the record of a seam is malformed");
  return seam;
}

}  // namespace past::graphstore
