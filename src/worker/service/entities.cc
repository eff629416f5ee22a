#include "worker/service/entities.h"

#include <algorithm>
#include <map>

#include "base/text.h"
#include "query/shard/kernels.h"
#include "wire/edges.h"

namespace past::worker {
namespace {

constexpr int kMaxKeysAtOnce = 10'000;

std::optional<Rejection> CheckObject(const graphstore::StampedObject& object, uint32_t row) {
  if (const Status status = CheckKey(object.key); !status.ok()) return Rejection{row, "object", MessageOf(status)};
  if (const Status status = CheckProperties(object.properties); !status.ok())
    return Rejection{row, "properties", MessageOf(status)};
  return std::nullopt;
}

}  // namespace

Status Entities::PutLocations(const v1::PutLocationsRequest& request, const StopSignal& stop,
                              v1::PutLocationsResponse& response) {
  PAST_ASSIGN_OR_RETURN(const OnBadRow on_bad_row, wire::FromWire(request.on_bad_row()));
  std::vector<LocationRow> rows;
  std::map<uint32_t, Rejection> faults;  // These rows go on with no position; here is the better reason.
  for (const v1::Location& location : request.locations()) {
    std::optional<Rejection> fault;
    rows.push_back(wire::FromWire(location, static_cast<uint32_t>(rows.size()), fault));
    if (fault) faults.emplace(fault->row, *fault);
  }
  PAST_ASSIGN_OR_RETURN(Receipt receipt,
                        writer_.PutLocations(wire::GraphName(request.graph()), rows, on_bad_row, stop));
  for (Rejection& rejection : receipt.rejections) {
    if (const auto fault = faults.find(rejection.row); fault != faults.end()) rejection = fault->second;
  }
  wire::ToWire(receipt, *response.mutable_receipt());
  return wire::CheckNotRefused(receipt, on_bad_row);
}

Status Entities::ListLocations(const v1::ListLocationsRequest& request, const StopSignal& stop,
                               const Emit<v1::ListLocationsResponse>& emit) {
  PAST_ASSIGN_OR_RETURN(const GraphReader graph, readers_.Read(wire::GraphName(request.graph()), stop));
  v1::ListLocationsResponse pending;
  for (const std::string& name : graph.catalogue->property_names()) pending.add_property_names(name);
  size_t bytes = 0;
  PAST_RETURN_IF_ERROR(graph.catalogue->ForEachRow([&](const LocationRow& row) {
    v1::Location& location = *pending.add_locations();
    wire::ToWire(row, location);
    bytes += location.ByteSizeLong();
    if (bytes < wire::kAnswerMessageBytes) return OkStatus();
    bytes = 0;
    return emit(std::exchange(pending, {}));
  }));
  return emit(std::move(pending));
}

Micros Entities::Stamps(size_t count) {
  Micros next = next_stamp_;
  Micros first = 0;
  do {
    first = std::max(next, clock_.WallMicros());
  } while (!next_stamp_.compare_exchange_weak(next, first + static_cast<Micros>(count)));
  return first;
}

Status Entities::PutObjects(const v1::PutObjectsRequest& request, const StopSignal& stop,
                            v1::PutObjectsResponse& response) {
  PAST_ASSIGN_OR_RETURN(const OnBadRow on_bad_row, wire::FromWire(request.on_bad_row()));
  const Micros first_stamp = Stamps(static_cast<size_t>(request.objects_size()));
  std::vector<graphstore::StampedObject> objects;
  Receipt receipt;
  uint32_t row = 0;
  for (const v1::Object& sent : request.objects()) {
    graphstore::StampedObject object{.key = std::string(Trim(sent.key())),
                                     .properties = wire::FromWire(sent.properties())};
    object.written.assign(object.properties.size(), first_stamp + row);
    if (std::optional<Rejection> fault = CheckObject(object, row++)) {
      receipt.rejections.push_back(*std::move(fault));
    } else {
      objects.push_back(std::move(object));
    }
  }
  PAST_RETURN_IF_ERROR(wire::CheckNotRefused(receipt, on_bad_row));
  receipt.accepted = objects.size();
  wire::ToWire(receipt, *response.mutable_receipt());
  return writer_.PutObjects(wire::GraphName(request.graph()), objects, stop);
}

Status Entities::GetObjects(const v1::GetObjectsRequest& request, const StopSignal& stop,
                            v1::GetObjectsResponse& response) {
  if (request.keys_size() > kMaxKeysAtOnce)
    return Invalid("there are {} keys, and the limit is {}", request.keys_size(), kMaxKeysAtOnce);
  std::vector<std::string> keys;
  for (const std::string& key : request.keys()) {
    if (const Status status = CheckKey(keys.emplace_back(Trim(key))); !status.ok())
      return Invalid("the object {}", MessageOf(status));
  }
  PAST_ASSIGN_OR_RETURN(const GraphReader graph, readers_.Read(wire::GraphName(request.graph()), stop));
  query::QueryContext context(stop, query_bytes_);
  PAST_ASSIGN_OR_RETURN(const std::vector<Properties> properties,
                        graph.shard->Run(query::ObjectsRequest{keys}, context));
  PAST_ASSIGN_OR_RETURN(const query::KnownProperties known, graph.shard->Run(query::NamesRequest(), context));
  for (size_t i = 0; i < keys.size(); ++i) {
    v1::Object& object = *response.add_objects();
    object.set_key(keys[i]);
    wire::ToWire(properties[i], *object.mutable_properties());
  }
  for (const std::string& name : known.objects) response.add_property_names(name);
  return OkStatus();
}

}  // namespace past::worker
