// What the planner asks of the data. A shard is some of a graph's addresses: one worker's, or all workers' together.
//
// Every request has an answer of bounded size and leaves no state behind. Where the whole would be too large, the
// answer covers a prefix of some order and says how far it got, and the planner asks again from there.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "model/findings.h"
#include "model/traffic.h"
#include "partition/address_set.h"
#include "partition/grid.h"
#include "query/context.h"
#include "query/filter/conditions.h"

namespace past::query {

// Each gives an edge a Mark, its rank; see RankOf.
enum class Order : uint8_t { kOldestFirst, kNewestFirst, kByObject };

struct EdgeRequest {
  Layout layout = Layout::kKey;
  TimeRange range;
  std::vector<std::string> objects;  // If given, those with other hashes are left out.
  std::string object;                // Each of these four, if given, is a condition.
  std::string location;
  std::optional<Circle> near;
  SiteId site = kNoSite;
  std::vector<std::string> other_locations;  // An edge at one of these counts as being at `location`.
  bool unnamed_only = false;                 // Only edges whose location key is made from their coordinates.
  bool properties = false;

  Order order = Order::kOldestFirst;
  Mark begin;  // The ranks that are wanted.
  Mark end = kEndMark;
  size_t max_rows = 0;  // Exceeded only to keep edges of one rank together.

  // No wanted edge lies at any other.
  AddressSet Addresses(const Grid& grid) const;
};

// All wanted edges with a rank before `end`, in order. They have keys and positions, and no sites.
struct EdgePage {
  EdgeBatch edges;
  Mark end = kEndMark;
};

struct LatestRequest {
  std::vector<std::string> objects;
  TimeRange range;
  bool properties = false;
};

// Stands for a location key of the object that is asked about; only the planner knows for which.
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
  uint32_t source = 0;  // Of a contact: whose edge it is, by a number that only the planner understands.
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
struct ContactRequest : MatchRequest {};

struct Contact {
  std::string object;
  Sighting sighting;
  Micros source_time = 0;  // Of the latest probe that reaches it,
  uint32_t source = 0;     // and of several such the least.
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
};

struct LinkEnds {
  uint32_t from = 0;
  uint32_t to = 0;

  auto operator<=>(const LinkEnds&) const = default;
};

// Of some hops along one link.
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

  // Those of `objects`, or all.
  AddressSet Hashes() const;
};

struct CloneRequest : TraceScanRequest {
  CloneRule rule;
  uint64_t min_pairs = 0;  // Pairs are counted only if this is not 0.
};

struct ObjectListRequest : TraceScanRequest {
  std::string pattern;
};

// The first rows, by the keys of their objects.
template <typename Row>
struct KeyedPage {
  std::vector<Row> rows;
  bool more = false;
};
using ClonePage = KeyedPage<Clone>;
using ObjectListPage = KeyedPage<ObjectSummary>;

AddressSet HashesOf(std::span<const std::string> objects);

struct Census {
  uint64_t edges = 0;
  uint64_t objects = 0;
  uint64_t unnamed_places = 0;  // Distinct positions of the edges that have only coordinates.
  StringTable names;            // Location keys of the edges that have both, less those in the catalogue.
  uint64_t disk_bytes = 0;
};

struct KnownProperties {
  PropertyNames edges;
  PropertyNames objects;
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

// Any number of threads may share one. Each answer holds every edge that was acknowledged before the shard was made.
class Shard {
 public:
  virtual ~Shard() = default;

  // From now on it has only the edges that meet these too, whose owners are known. Not while it is shared.
  virtual void Narrow(const Conditions& conditions) = 0;

  virtual StatusOr<EdgePage> Edges(const EdgeRequest& request, QueryContext& context) = 0;

  // One row for each object that has an edge, in any order.
  virtual StatusOr<EdgeBatch> Latest(const LatestRequest& request, QueryContext& context) = 0;

  virtual StatusOr<MatchPage> Matches(const MatchRequest& request, QueryContext& context) = 0;
  virtual StatusOr<ClonePage> Clones(const CloneRequest& request, QueryContext& context) = 0;
  virtual StatusOr<ObjectListPage> ObjectList(const ObjectListRequest& request, QueryContext& context) = 0;
  virtual StatusOr<Census> Count(TimeRange range, QueryContext& context) = 0;

  // These three give no prefix. If the whole is too large they are RESOURCE_EXHAUSTED, and one may ask for less.
  virtual StatusOr<ContactPage> Contacts(const ContactRequest& request, QueryContext& context) = 0;
  virtual StatusOr<HopPage> Hops(const HopRequest& request, QueryContext& context) = 0;
  virtual StatusOr<CountPage> Counts(const CountRequest& request, QueryContext& context) = 0;

  // One for each key, in order; none for an object outside the shard.
  virtual StatusOr<std::vector<Properties>> Objects(const std::vector<std::string>& keys, QueryContext& context) = 0;
  virtual StatusOr<KnownProperties> Names(QueryContext& context) = 0;
  virtual StatusOr<KindSample> Kinds(const KindRequest& request, QueryContext& context) = 0;

  // It may be a little out of date.
  virtual ShardSummary Summary() = 0;
};

}  // namespace past::query
