// The kernels that several queries share: their requests and their pages. shard.h says what a kernel is.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "model/findings.h"
#include "model/traffic.h"
#include "partition/address_set.h"
#include "partition/grid.h"
#include "partition/selection.h"
#include "query/context.h"
#include "query/filter/conditions.h"
#include "query/shard/shard.h"

namespace past::query {

// The order of an answer. Each order gives an edge a rank, which is a Mark; see RankOf.
enum class Order : uint8_t { kOldestFirst, kNewestFirst, kByObject };
constexpr bool IsValid(Order order) { return order <= Order::kByObject; }

struct EdgeRequest {
  Layout layout = Layout::kKey;
  TimeRange range;
  std::vector<std::string> objects;  // If given, those with other hashes are left out.
  std::string object;                // An edge must match each of object, location and near that is given.
  std::string location;
  std::optional<Circle> near;
  std::vector<std::string> other_locations;  // An edge at one of these counts as being at `location`.
  bool unnamed_only = false;                 // Only edges whose location key is made from their coordinates.
  bool properties = false;

  Order order = Order::kOldestFirst;
  Mark begin;  // The ranks that are wanted.
  Mark end = kEndMark;
  size_t max_rows = 0;  // Exceeded only to keep edges of one rank together.
  AddressRange hashes;  // In the space layout, objects with other hashes are left out.

  std::vector<Box> boxes;                 // Of object hashes and times. If given, other edges may be left out.
  std::vector<uint32_t> location_hashes;  // Ascending. If given, only edges whose location key has one of these.

  // The addresses at which wanted edges can lie.
  AddressSet Addresses(const Grid& grid) const;
};

// All wanted edges with a rank before `end`, in order. They have keys and positions, and no sites.
struct EdgePage {
  EdgeBatch edges;
  Mark end = kEndMark;
};

// Asks for the newest edge of each object that has one, in any order.
struct LatestRequest {
  Layout layout = Layout::kKey;
  std::vector<std::string> objects;
  TimeRange range;
  bool properties = false;
};

// Identifies a location of the object that is asked about. Only the planner can turn it back into a key.
struct PlaceId {
  uint64_t bits = 0;
  bool named = false;

  auto operator<=>(const PlaceId&) const = default;
};

// An edge for which similar edges are sought.
struct Probe {
  Micros time = 0;
  Position position = kNoPosition;
  PlaceId place;
  uint32_t source = 0;  // For contacts: the planner's number for the object that this edge is of.
};

struct MatchRequest {
  Layout layout = Layout::kSpace;
  TimeRange range;
  Nearness within;
  std::vector<Probe> probes;
  std::string object;
  bool only_object = false;  // Whether `object` is the only one wanted, or the only one not wanted.
  AddressRange hashes{.first = 0, .last = kLastKeyAddress};  // Of the objects that are wanted.

  AddressSet Addresses(const Grid& grid) const;
};

// The similar pairs between an object's edges and the probes of one place and local day. With `only_object`, places and
// days are not told apart.
struct Match {
  KeyCode object = kNoKey;
  uint64_t place_bits = 0;
  int32_t day = 0;
  bool place_named = false;
  uint64_t pairs = 0;
};

// All matches of the wanted objects whose hash is at most `last_hash`, by object and then place and day.
struct MatchPage {
  std::vector<Match> matches;
  StringTable long_keys;
  Address last_hash = kLastKeyAddress;
};

// Asks for the similar edges that are not earlier than their probes, of all objects.
// The page has no prefix: if it would be too large, the request is RESOURCE_EXHAUSTED, and one may ask for less. The
// same holds for hops and counts.
struct ContactRequest : MatchRequest {
  static auto Members(auto& self) { return std::tie(AsBase<MatchRequest>(self)); }
};

struct Contact {
  std::string object;
  Sighting sighting;
  Micros source_time = 0;  // The time of the latest probe that reaches the edge.
  uint32_t source = 0;     // Its source; the least, if several probes have that time.
};

// The first such edge of each object, in any order.
struct ContactPage {
  std::vector<Contact> contacts;
};

struct HopRequest {
  Layout layout = Layout::kKey;
  std::vector<TimeRange> spans;  // In which the hops begin: whole intervals, ascending and apart.
  HopRule rule;
  bool by_road = false;
  AddressRange sources;  // Hops from locations whose keys have other hashes are left out.

  bool needs_roads() const { return by_road; }
};

struct LinkEnds {
  uint32_t from = 0;
  uint32_t to = 0;

  auto operator<=>(const LinkEnds&) const = default;
};

// The totals of some hops along one link.
struct HopSum {
  uint32_t link;
  uint32_t hops;
  uint64_t travel_us;
  uint64_t length_mm;
};

// All the hops. Places and links are in no order, and some may have none.
struct HopPage {
  std::vector<Place> places;
  std::vector<LinkEnds> links;
  std::map<int64_t, Column<HopSum>> intervals;  // By number, with at most one sum for each link.

  // By interval, for each of its sums of several hops in turn, their travel times. Measurements have none.
  std::map<int64_t, Column<uint64_t>> travels;
};

struct CountRequest {
  Layout layout = Layout::kKey;
  TimeRange range;
  Micros interval = kHour;
  std::optional<Owner> owner;  // Of what edges are counted by, if anything.
  std::string property;        // Empty for the owner's key.
};

// All the counts, by time and key.
struct CountPage {
  std::vector<CountRow> rows;
};

// Asks about whole traces, for a row about each of some objects.
struct TraceScanRequest {
  Layout layout = Layout::kKey;
  TimeRange range;
  std::vector<std::string> objects;  // If given, others may be left out.
  std::string after;                 // Only keys above this.
  size_t max_rows = 0;
  Micros after_time = kEndOfTime;  // Also the rows of the object `after` that are later than this.
  AddressRange hashes;             // Objects with other hashes are left out.

  // Those of `hashes` that are of `objects`, or all of them if that is empty.
  AddressSet Hashes() const;
};

struct CloneRequest : TraceScanRequest {
  CloneRule rule;
  uint64_t min_pairs = 0;  // Pairs are counted only if this is not 0.

  bool needs_roads() const { return rule.by_road; }
  static auto Members(auto& self) { return std::tie(AsBase<TraceScanRequest>(self), self.rule, self.min_pairs); }
};

struct ObjectListRequest : TraceScanRequest {
  std::string pattern;
  std::string like;  // As in ObjectsQuery.
  uint32_t edits = 0;

  static auto Members(auto& self) {
    return std::tie(AsBase<TraceScanRequest>(self), self.pattern, self.like, self.edits);
  }
};

// The first rows, by the keys of their objects.
template <typename Row>
struct KeyedPage {
  std::vector<Row> rows;
  uint64_t more = 0;  // About how many rows come after them. 0 only if there are none.
};
using ClonePage = KeyedPage<Clone>;
using ObjectListPage = KeyedPage<ObjectSummary>;

AddressSet HashesOf(std::span<const std::string> objects);

struct CensusRequest {
  TimeRange range;
};

struct Census {
  uint64_t edges = 0;
  uint64_t objects = 0;
  uint64_t unnamed_places = 0;  // Distinct positions of the edges that have only coordinates.
  StringTable names;            // Location keys of the edges that have both, less those in the catalogue.
  uint64_t disk_bytes = 0;
};

// Asks for the properties of each object, in order.
struct ObjectsRequest {
  std::vector<std::string> keys;
};

// Asks which names and kinds the properties of edges and objects have.
struct NamesRequest {
  bool of_own_objects = false;  // Names that none of the objects of Shard::only has may be missing.
};

struct KnownProperties {
  PropertyKinds edges;
  PropertyKinds objects;
};

// Asks which kinds of value a property has. The search stops early once it has met the wanted kind.
struct KindRequest {
  Owner owner = Owner::kEdge;
  std::string property;
  bool wants_text = false;  // Or else a number.

  auto operator<=>(const KindRequest&) const = default;
};

// The values that the search met. If none is of the wanted kind, the shard has none, whatever it is narrowed by.
struct KindSample {
  uint64_t numbers = 0;
  uint64_t texts = 0;

  bool Satisfies(const KindRequest& request) const { return (request.wants_text ? texts : numbers) > 0; }
  KindSample& operator+=(const KindSample& other) {
    numbers += other.numbers;
    texts += other.texts;
    return *this;
  }
};

// What the cost model knows of a segment, or of a tail, which has no blocks.
struct SourceSummary {
  uint64_t rows = 0;
  uint64_t blocks = 0;
  uint64_t bytes = 0;
  uint64_t addresses = 0;
  Micros min_time = 0;
  Micros max_time = 0;
  Micros block_span = 0;  // The mean time from a block's earliest edge to its latest.
};

struct ShardSummary {
  PerLayout<std::vector<SourceSummary>> sources;
  size_t cores = 1;
  size_t workers = 1;
  size_t copies = 1;
};

// These check what comes from another worker; see serialize.h.
bool IsValid(const EdgeRequest& request);
bool IsValid(const LatestRequest& request);
bool IsValid(const MatchRequest& request);
bool IsValid(const MatchPage& page);
bool IsValid(const HopRequest& request);
bool IsValid(const HopPage& page);
bool IsValid(const CountRequest& request);
bool IsValid(const TraceScanRequest& request);
bool IsValid(const CloneRequest& request);
bool IsValid(const CensusRequest& request);

// Asks for a summary of the segments. Shard::Summary is cheaper, since it may be a little out of date.
struct SummaryRequest {};

// Each Compute is in the file of its kernel, and uses all cores. The rest is in kernels.cc.
StatusOr<EdgePage> Compute(const View& view, const EdgeRequest& request, QueryContext& context);
StatusOr<EdgeBatch> Compute(const View& view, const LatestRequest& request, QueryContext& context);
StatusOr<MatchPage> Compute(const View& view, const MatchRequest& request, QueryContext& context);
StatusOr<ClonePage> Compute(const View& view, const CloneRequest& request, QueryContext& context);
StatusOr<ObjectListPage> Compute(const View& view, const ObjectListRequest& request, QueryContext& context);
StatusOr<Census> Compute(const View& view, const CensusRequest& request, QueryContext& context);
StatusOr<ContactPage> Compute(const View& view, const ContactRequest& request, QueryContext& context);
StatusOr<HopPage> Compute(const View& view, const HopRequest& request, QueryContext& context);
StatusOr<CountPage> Compute(const View& view, const CountRequest& request, QueryContext& context);
StatusOr<std::vector<Properties>> Compute(const View& view, const ObjectsRequest& request, QueryContext& context);
StatusOr<KnownProperties> Compute(const View& view, const NamesRequest& request, QueryContext& context);
StatusOr<KindSample> Compute(const View& view, const KindRequest& request, QueryContext& context);
StatusOr<ShardSummary> Compute(const View& view, const SummaryRequest& request, QueryContext& context);

Readers ReadersOf(const EdgeRequest& request, const Grid& grid);
Readers ReadersOf(const LatestRequest& request, const Grid& grid);
Readers ReadersOf(const MatchRequest& request, const Grid& grid);
Readers ReadersOf(const TraceScanRequest& request, const Grid& grid);
Readers ReadersOf(const HopRequest& request, const Grid& grid);
Readers ReadersOf(const CountRequest& request, const Grid& grid);
Readers ReadersOf(const ObjectsRequest& request, const Grid& grid);
Readers ReadersOf(const NamesRequest& request, const Grid& grid);
Readers ReadersOf(const SummaryRequest& request, const Grid& grid);

StatusOr<EdgePage> Merge(const EdgeRequest& request, std::vector<EdgePage>& pages, QueryContext& context);
StatusOr<EdgeBatch> Merge(const LatestRequest& request, std::vector<EdgeBatch>& pages, QueryContext& context);
StatusOr<MatchPage> Merge(const MatchRequest& request, std::vector<MatchPage>& pages, QueryContext& context);
StatusOr<Census> Merge(const CensusRequest& request, std::vector<Census>& pages, QueryContext& context);
StatusOr<ContactPage> Merge(const ContactRequest& request, std::vector<ContactPage>& pages, QueryContext& context);
StatusOr<HopPage> Merge(const HopRequest& request, std::vector<HopPage>& pages, QueryContext& context);
StatusOr<CountPage> Merge(const CountRequest& request, std::vector<CountPage>& pages, QueryContext& context);
StatusOr<std::vector<Properties>> Merge(const ObjectsRequest& request, std::vector<std::vector<Properties>>& pages,
                                        QueryContext& context);
StatusOr<KnownProperties> Merge(const NamesRequest& request, std::vector<KnownProperties>& pages,
                                QueryContext& context);
StatusOr<KindSample> Merge(const KindRequest& request, std::vector<KindSample>& pages, QueryContext& context);

}  // namespace past::query
