// The handlers of the operations on locations and objects.
#include <algorithm>
#include <map>

#include "api/edges.h"
#include "api/objects.h"
#include "base/text.h"
#include "past/v1/service.pb.h"
#include "query/shard/kernels.h"
#include "wire/edges.h"
#include "worker/graph_readers.h"
#include "worker/replication/graph_writer.h"
#include "worker/service/handlers.h"

namespace past::worker {
namespace {

template <typename Response>
void AnnounceProperties(const PropertyKinds& properties, Response& response) {
  for (const auto& [name, kinds] : properties) {
    response.add_property_names(name);
    response.add_property_kinds(kinds);
  }
}

constexpr int kMaxKeysAtOnce = 10'000;

std::optional<Rejection> CheckObject(const graphstore::StampedObject& object, uint32_t row) {
  if (const Status status = CheckKey(object.key); !status.ok()) return Rejection{row, "object", MessageOf(status)};
  if (const Status status = CheckProperties(object.properties); !status.ok())
    return Rejection{row, "properties", MessageOf(status)};
  return std::nullopt;
}

Status PutLocations(const Services& services, const Call& call, const v1::PutLocationsRequest& request,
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
                        services.writer.PutLocations(wire::GraphName(request.graph()), rows, on_bad_row, call.stop));
  for (Rejection& rejection : receipt.rejections) {
    if (const auto fault = faults.find(rejection.row); fault != faults.end()) rejection = fault->second;
  }
  wire::ToWire(receipt, *response.mutable_receipt());
  return wire::CheckNotRefused(receipt, on_bad_row);
}

Status ListLocations(const Services& services, const Call& call, const v1::ListLocationsRequest& request,
                     wire::Message& /*last*/) {
  PAST_ASSIGN_OR_RETURN(const GraphReader graph, services.readers.Read(wire::GraphName(request.graph()), call.stop));
  v1::ListLocationsResponse pending;
  AnnounceProperties(graph.catalogue->property_kinds(), pending);
  size_t bytes = 0;
  PAST_RETURN_IF_ERROR(graph.catalogue->ForEachRow([&](const LocationRow& row) {
    v1::Location& location = *pending.add_locations();
    wire::ToWire(row, location);
    bytes += location.ByteSizeLong();
    if (bytes < wire::kAnswerMessageBytes) return OkStatus();
    bytes = 0;
    v1::ListLocationsResponse part = std::exchange(pending, {});
    return call.Send(part);
  }));
  return call.Send(pending);
}

// The first of `count` times that are later than any given before, even if the clock has jumped back.
Micros Stamps(const Services& services, size_t count) {
  Micros next = services.next_stamp;
  Micros first = 0;
  do {
    first = std::max(next, services.member.clock.WallMicros());
  } while (!services.next_stamp.compare_exchange_weak(next, first + static_cast<Micros>(count)));
  return first;
}

Status PutObjects(const Services& services, const Call& call, const v1::PutObjectsRequest& request,
                  v1::PutObjectsResponse& response) {
  PAST_ASSIGN_OR_RETURN(const OnBadRow on_bad_row, wire::FromWire(request.on_bad_row()));
  std::vector<ObjectRow> rows;
  for (const v1::Object& sent : request.objects())
    rows.push_back({.key = std::string(Trim(sent.key())), .properties = wire::FromWire(sent.properties())});
  PAST_ASSIGN_OR_RETURN(const Receipt receipt, StoreObjects(services, wire::GraphName(request.graph()), std::move(rows),
                                                            on_bad_row, call.stop));
  PAST_RETURN_IF_ERROR(wire::CheckNotRefused(receipt, on_bad_row));
  wire::ToWire(receipt, *response.mutable_receipt());
  return OkStatus();
}

Status GetObjects(const Services& services, const Call& call, const v1::GetObjectsRequest& request,
                  v1::GetObjectsResponse& response) {
  if (request.keys_size() > kMaxKeysAtOnce)
    return Invalid("there are {} keys, and the limit is {}", request.keys_size(), kMaxKeysAtOnce);
  std::vector<std::string> keys;
  for (const std::string& key : request.keys()) {
    if (const Status status = CheckKey(keys.emplace_back(Trim(key))); !status.ok())
      return Invalid("the object {}", MessageOf(status));
  }
  PAST_ASSIGN_OR_RETURN(const GraphReader graph, services.readers.Read(wire::GraphName(request.graph()), call.stop));
  query::QueryContext context(call.stop, services.budget.allowance());
  PAST_ASSIGN_OR_RETURN(const std::vector<Properties> properties,
                        graph.shard->Run(query::ObjectsRequest{keys}, context));
  PAST_ASSIGN_OR_RETURN(const query::KnownProperties known, graph.shard->Run(query::NamesRequest(), context));
  for (size_t i = 0; i < keys.size(); ++i) {
    v1::Object& object = *response.add_objects();
    object.set_key(keys[i]);
    wire::ToWire(properties[i], *object.mutable_properties());
  }
  AnnounceProperties(known.objects, response);
  return OkStatus();
}

}  // namespace

StatusOr<Receipt> StoreObjects(const Services& services, const std::string& graph, std::vector<ObjectRow> rows,
                               OnBadRow on_bad_row, const StopSignal& stop) {
  const Micros first_stamp = Stamps(services, rows.size());
  std::vector<graphstore::StampedObject> objects;
  Receipt receipt;
  for (uint32_t row = 0; row < rows.size(); ++row) {
    graphstore::StampedObject object{.key = std::move(rows[row].key), .properties = std::move(rows[row].properties)};
    object.written.assign(object.properties.size(), first_stamp + row);
    if (std::optional<Rejection> fault = CheckObject(object, row)) {
      receipt.rejections.push_back(*std::move(fault));
    } else {
      objects.push_back(std::move(object));
    }
  }
  if (on_bad_row == OnBadRow::kRefuse && !receipt.rejections.empty()) return receipt;
  PAST_RETURN_IF_ERROR(services.writer.PutObjects(graph, objects, stop));
  receipt.accepted = objects.size();
  return receipt;
}

void AddEntityHandlers(const Services& services, Executor& executor) {
  HandleWith<api::PutLocations>(services, executor, PutLocations);
  HandleWith<api::ListLocations>(services, executor, ListLocations);
  HandleWith<api::PutObjects>(services, executor, PutObjects);
  HandleWith<api::GetObjects>(services, executor, GetObjects);
}

}  // namespace past::worker
