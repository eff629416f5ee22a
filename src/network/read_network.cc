// ReadNetwork and ReadFeatures.
#include "api/investigations.h"
#include "network/network.h"
#include "network/visits.h"
#include "query/validation.h"

namespace past::network {
namespace {

constexpr VertexId kUnnumbered = ~VertexId{0};
constexpr VertexId kLeftOut = kUnnumbered - 1;

StatusOr<query::KeySet> LocationsToLeaveOut(query::Planner& planner, TimeRange range,
                                            const api::NetworkChoice& choice) {
  PAST_ASSIGN_OR_RETURN(query::KeySet left_out, query::ValidKeys(choice.ignore_locations, "location to ignore"));
  if (choice.max_visitors == 0) return left_out;
  Network places(nullptr, planner.context());
  std::vector<uint64_t> visitors;
  PAST_RETURN_IF_ERROR(ForEachVisitPage(planner.shard(), range, planner.context(), [&](const VisitPage& page) {
    std::vector<VertexId> numbers(page.positions.size());
    for (size_t i = 0; i < numbers.size(); ++i) numbers[i] = places.AddVertex(VertexKind::kLocation, page.locations[i]);
    visitors.resize(places.vertices());
    for (const Visitor& visitor : page.visitors) {
      for (const uint32_t place : visitor.places) ++visitors[numbers[place]];
    }
    return places.Afford();
  }));
  for (VertexId place = 0; place < visitors.size(); ++place) {
    if (visitors[place] > choice.max_visitors) left_out.emplace(places.KeyOf(place));
  }
  return left_out;
}

Status AddVisits(const VisitPage& page, const query::KeySet& left_out, Network& network) {
  std::vector<VertexId> vertices(page.positions.size(), kUnnumbered);
  for (const Visitor& visitor : page.visitors) {
    const VertexId object = network.AddVertex(VertexKind::kObject, visitor.object);
    for (const uint32_t place : visitor.places) {
      VertexId& vertex = vertices[place];
      if (vertex == kUnnumbered) {
        const std::string_view key = page.locations[place];
        vertex = left_out.contains(key) ? kLeftOut : network.AddVertex(VertexKind::kLocation, key);
      }
      if (vertex != kLeftOut) PAST_RETURN_IF_ERROR(network.AddEdge({.from = object, .to = vertex}));
    }
  }
  return network.Afford();
}

Status AddCompanions(query::Planner& planner, const api::NetworkChoice& choice, const query::KeySet& left_out,
                     Network& network) {
  PAST_ASSIGN_OR_RETURN(const query::Conditions elsewhere,
                        query::Avoiding(std::vector(left_out.begin(), left_out.end())));
  planner.shard().Narrow(elsewhere);
  const api::Convoys::Request pairs{.range = choice.range,
                                    .within = choice.within,
                                    .min_places = choice.min_places,
                                    .min_days = choice.min_days,
                                    .limit = 0};
  return query::FindConvoys(planner, pairs, [&](const std::vector<api::Convoys::Row>& rows) -> Status {
    for (const api::Convoys::Row& row : rows) {
      PAST_RETURN_IF_ERROR(network.AddEdge({.from = network.AddVertex(VertexKind::kObject, row.object),
                                            .to = network.AddVertex(VertexKind::kObject, row.other)}));
    }
    return network.Afford();
  });
}

// Gives the bytes that this takes.
size_t SetFeatures(VertexId vertex, const Properties* properties, Position position,
                   partition::FeatureTable& features) {
  std::vector<partition::Tag> tags;
  if (properties) {
    for (const auto& [name, value] : *properties) {
      const auto text = std::visit([](const auto& held) { return fmt::format("{}", held); }, Canonical(value));
      tags.push_back(partition::TagOf(fmt::format("{}={}", name, text)));
    }
  }
  const auto degrees = [](int32_t units) { return static_cast<float>(static_cast<double>(units) / kUnitsPerDegree); };
  features.Set(vertex, tags, std::array{degrees(position.lat), degrees(position.lon)});
  return 2 * tags.size() * sizeof(partition::Tag);
}

}  // namespace

StatusOr<Network> ReadNetwork(query::Planner& planner, const api::NetworkChoice& choice) {
  if (!choice.via.empty() && choice.via != "places" && !choice.has_companions())
    return BlameParameter(Invalid("{} is neither places nor companions", Quoted(choice.via)), "via");
  PAST_ASSIGN_OR_RETURN(const TimeRange range, query::ValidRange(choice.range));
  PAST_ASSIGN_OR_RETURN(const query::KeySet left_out, LocationsToLeaveOut(planner, range, choice));
  Network network(planner.shard().scratch, planner.context());
  if (choice.has_companions()) {
    PAST_RETURN_IF_ERROR(AddCompanions(planner, choice, left_out, network));
    return network;
  }
  PAST_RETURN_IF_ERROR(ForEachVisitPage(planner.shard(), range, planner.context(),
                                        [&](const VisitPage& page) { return AddVisits(page, left_out, network); }));
  return network;
}

StatusOr<partition::FeatureTable> ReadFeatures(query::Planner& planner, TimeRange range, const Network& network) {
  constexpr size_t kKeysAtOnce = 4096;
  PAST_ASSIGN_OR_RETURN(range, query::ValidRange(range));
  std::vector<Position> positions(network.vertices(), kNoPosition);
  const auto note = [&](VertexKind kind, std::string_view key, Position position) {
    if (const auto vertex = network.Find(kind, key);
        vertex && (positions[*vertex] == kNoPosition || position < positions[*vertex]))
      positions[*vertex] = position;
  };
  PAST_RETURN_IF_ERROR(ForEachVisitPage(planner.shard(), range, planner.context(), [&](const VisitPage& page) {
    for (size_t i = 0; i < page.positions.size(); ++i)
      note(VertexKind::kLocation, page.locations[i], page.positions[i]);
    for (const Visitor& visitor : page.visitors) note(VertexKind::kObject, visitor.object, visitor.first_position);
    return OkStatus();
  }));

  partition::FeatureTable features(/*columns=*/2);
  size_t bytes = 0;
  for (VertexId next = 0; next < network.vertices();) {
    query::ObjectsRequest request;
    std::vector<VertexId> objects;
    for (; next < network.vertices() && objects.size() < kKeysAtOnce; ++next) {
      if (network.IsObject(next)) {
        request.keys.emplace_back(network.KeyOf(objects.emplace_back(next)));
      } else {
        bytes += SetFeatures(next, planner.catalogue().PropertiesOf(network.KeyOf(next)), positions[next], features);
      }
    }
    PAST_ASSIGN_OR_RETURN(const std::vector<Properties> properties, planner.shard().Run(request, planner.context()));
    for (size_t i = 0; i < std::min(objects.size(), properties.size()); ++i)
      bytes += SetFeatures(objects[i], &properties[i], positions[objects[i]], features);
    PAST_RETURN_IF_ERROR(network.Afford(bytes));
  }
  return features;
}

}  // namespace past::network
