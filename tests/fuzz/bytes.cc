// What we store: blocks, and the records of the log, of RocksDB and of backups.
#include "backup/directory_storage.h"
#include "backup/unpack.h"
#include "codec/packed_batch.h"
#include "codec/property_columns.h"
#include "fuzz/targets.h"
#include "graphstore/catalogue/catalogue_change.h"
#include "graphstore/change_log.h"
#include "graphstore/log/round.h"
#include "graphstore/log/round_log.h"
#include "graphstore/segment/location_index.h"
#include "graphstore/segment/segment.h"
#include "ingest/admission.h"
#include "past/storage/v1/records.pb.h"
#include "support/files.h"
#include "support/matchers.h"
#include "support/world.h"
#include "wire/cluster_state.h"
#include "wire/types.h"

namespace past {
namespace {

// Few bytes can stand for a million rows, which is allowed, and slow.
constexpr size_t kRowsLookedAt = 2000;

const World& SmallWorld() {
  static const World world(1, 60);
  return world;
}

const graphstore::Catalogue& SmallCatalogue() {
  static const auto catalogue = graphstore::Catalogue(Grid(1000)).With(SmallWorld().catalogue);
  return *catalogue;
}

EdgeBatch Admitted(size_t count) {
  const EdgeBatch sent = BatchOf(std::span(SmallWorld().edges).first(count));
  return ingest::Admit(sent, {}, OnBadRow::kSkip, SmallCatalogue()).edges;
}

bool ReadsBatch(std::string_view bytes) {
  StatusOr<EdgeBatch> edges = codec::UnpackBatch(WithChecksum(bytes));
  if (!edges.ok()) return false;
  edges->Truncate(std::min(edges->size(), kRowsLookedAt));
  const EdgeBatch stored = ingest::Admit(*edges, ingest::CheckEdges(*edges), OnBadRow::kSkip, SmallCatalogue()).edges;
  const StatusOr<EdgeBatch> again = codec::UnpackBatch(codec::PackBatch(stored));
  Insist(again.ok() && again->times == stored.times, "a batch packs again");
  for (size_t row = 0; row < stored.size(); ++row)
    Insist(again->site(row) == stored.site(row) && again->position(row) == stored.position(row), "so do its places");
  return true;
}

bool ReadsBlock(std::string_view bytes, Layout layout) {
  const std::string frame = WithChecksum(bytes);
  std::string scratch;
  const StatusOr<std::string_view> payload = codec::OpenFrame(frame, scratch, size_t{1} << 20);
  const StatusOr<graphstore::Block> block =
      payload.ok() ? graphstore::Block::Parse(*payload, layout) : payload.status();
  if (!block.ok()) return false;
  const size_t rows = block->columns().size();
  for (size_t group = 0; group < std::min(block->groups(), kRowsLookedAt); ++group) {
    const size_t first = block->group_begin(group);
    Insist(first < rows && block->FirstGroup(block->group_address(group)) <= block->groups(), "a group has rows");
    if (layout == Layout::kKey && group + 1 == block->groups()) block->FirstRow(Mark{block->group_address(group), 0});
    EdgeBatch one;
    if (!block->columns().AppendTo(std::array{static_cast<uint32_t>(first)}, one)) return false;
  }
  EdgeBatch edges;
  return block->columns().AppendTo({.begin = rows - std::min(rows, kRowsLookedAt), .end = rows}, edges);
}

constexpr size_t kRowsWithProperties = 60;

bool ReadsPropertyColumns(std::string_view bytes) {
  const std::string padded = std::string(bytes) + std::string(sizeof(uint64_t), '\0');
  ByteReader in({padded.data(), bytes.size()});
  const codec::PropertyColumns columns = codec::PropertyColumns::Parse(in, kRowsWithProperties);
  EdgeBatch edges = BatchOf(std::vector<Edge>(3, {.object = "7"}));
  return in.ok() && columns.ApplyTo(std::array<uint32_t, 3>{0, 31, kRowsWithProperties - 1}, edges);
}

bool ReadsEdges(ByteReader input) {
  const size_t tag = input.Fixed<uint8_t>() % 4U;
  if (tag == 3) return ReadsPropertyColumns(input.rest());
  return tag == 2 ? ReadsBatch(input.rest()) : ReadsBlock(input.rest(), kLayouts[tag]);
}

std::vector<std::string> Blocks() {
  std::vector<std::string> seeds;
  for (const size_t distinct : {size_t{3}, kRowsWithProperties}) {
    std::vector<Edge> edges;
    for (size_t row = 0; row < kRowsWithProperties; ++row) {
      const auto number = static_cast<int64_t>(row % distinct);
      edges.push_back(
          {.object = "7", .properties = {{"a", number * 1000}, {"b", 0.5}, {number % 2 == 0 ? "c" : "d", "x"}}});
    }
    std::string bytes;
    std::string summary;
    codec::PropertyColumns::Put(BatchOf(edges), {.end = edges.size()},
                                {.repeats = true, .trend = codec::Trend::kSmooth}, bytes, &summary);
    seeds.push_back(Tagged(3, bytes));
  }
  for (const size_t count : {2U, 12U, 60U}) {
    seeds.push_back(Tagged(2, WithoutChecksum(codec::PackBatch(BatchOf(std::span(SmallWorld().edges).first(count))))));
    for (const Layout layout : kLayouts) {
      const graphstore::SortedEdges sorted = graphstore::SortEdges(Admitted(count), layout, SmallCatalogue());
      for (const Codec codec : {Codec::kNone, Codec::kLz4, Codec::kSnappy}) {
        const graphstore::EncodedBlock block =
            graphstore::BlockEncoder(layout, codec).Encode(sorted, {.begin = 0, .end = sorted.size()});
        seeds.push_back(Tagged(static_cast<size_t>(layout), WithoutChecksum(block.core)));
      }
    }
  }
  return seeds;
}

enum Record : uint8_t {
  kLogFile,
  kRound,
  kSegment,
  kStep,
  kRemovals,
  kState,
  kProperties,
  kManifest,
  kBackupFile,
  kChanges,
  kLocationIndex,
  kRecordKinds
};

const TempDir& LogDirectory() {
  static const TempDir dir;
  return dir;
}

constexpr std::string_view kLogName = "0000000000000001-0000000000000000.log";

bool ReadsLogFile(std::string_view bytes) {
  LogDirectory().Write(kLogName, bytes);
  graphstore::RoundLog log(graphstore::Files(), LogDirectory().path(), graphstore::GraphId{1});
  size_t records = 0;
  const Status status = log.Recover(0, 0, [&](std::string_view record) {
    ++records;
    return graphstore::DecodeRound(record).status();
  });
  return status.ok() && records > 0;
}

bool ReadsRound(std::string_view bytes) {
  storage::v1::RoundRecord record;
  if (!record.ParseFromString(std::string(bytes))) return false;
  for (auto& part : *record.mutable_parts()) part.set_edges(WithChecksum(part.edges()));
  return record.parts_size() < 10 && graphstore::DecodeRound(record.SerializeAsString()).ok();
}

bool ReadsSegment(std::string_view bytes) {
  storage::v1::SegmentRecord record;
  if (!record.ParseFromString(std::string(bytes))) return false;
  record.set_directory(WithChecksum(record.directory()));
  return graphstore::DecodeSegmentRecord(record.SerializeAsString()).ok();
}

// A hash, and the payload of an index.
bool ReadsLocationIndex(ByteReader input) {
  const auto hash = input.Fixed<uint32_t>();
  const std::string frame = codec::SealFrame(input.rest(), Codec::kNone);
  std::string scratch;
  std::vector<AddressRange> regions;
  const Status status = graphstore::FindInLocationIndex(Must(codec::OpenFrame(frame, scratch)), hash, regions);
  Insist(regions.size() <= 8 * frame.size(), "an entry takes a bit at least");
  return status.ok() && !regions.empty();
}

bool ReadsState(std::string_view bytes) {
  peer::ClusterState stored;
  if (!stored.ParseFromString(std::string(bytes))) return false;
  const StatusOr<ClusterState> state = wire::FromWire(stored);
  if (!state.ok()) return false;
  for (const auto& [name, graph] : state->graphs) {
    for (const Layout layout : kLayouts) {
      const LayoutMap& map = graph->for_reads().maps[layout];
      for (const Address address : {Address{0}, Address{12'345'678}, kLastKeyAddress})
        Insist(!map.replicas(map.PartitionOf(address)).empty(), "every address has a team");
    }
  }
  return true;
}

bool ReadsManifest(std::string_view bytes) {
  LogDirectory().Write("past-backup-000001.manifest", codec::SealFrame(bytes, Codec::kNone));
  const backup::BackupSet set = Must(backup::BackupSet::Within({.anywhere = true}, LogDirectory().path()));
  const StatusOr<backup::Manifest> manifest = set.Read(1);
  if (!manifest.ok()) return false;
  for (const backup::Manifest::Graph& graph : manifest->graphs())
    backup::Unpack(set, graph, {}, StopSignal()).IgnoreError();
  return !backup::Summarize(1, *manifest).graphs.empty();
}

// The bytes are taken both for a whole file, and for the one frame of a sound file of each kind.
bool ReadsBackupFile(std::string_view bytes) {
  const TempDir dir;
  const std::string name = backup::NameFor("");
  dir.Write(name + std::string(backup::kDataSuffix), bytes);
  const bool is_whole = backup::ReadDataFile(*backup::NewDirectoryStorage({}, dir.path()), name, {}).ok();
  const auto file_of = [&](const std::string& frame) {
    return Must(backup::WriteDataFile(*backup::NewDirectoryStorage({}, dir.path()), {},
                                      [&](const backup::AddFrame& add) { return add(frame, 1); }));
  };
  backup::Manifest::Graph graph;
  wire::ToWire(GraphSettings(), *graph.mutable_settings());
  *graph.mutable_catalogue() =
      file_of(codec::SealFrame(graphstore::EncodeCatalogueStep(SmallWorld().catalogue), Codec::kNone));
  *graph.add_files() = file_of(WithChecksum(bytes));
  const auto reads_as = [&](backup::BackupFile::Kind kind) {
    graph.mutable_files(0)->set_kind(kind);
    return backup::Unpack(Must(backup::BackupSet::Within({.anywhere = true}, dir.path())), graph, {}, StopSignal())
        .ok();
  };
  return is_whole || reads_as(backup::BackupFile::KIND_EDGES) || reads_as(backup::BackupFile::KIND_OBJECTS);
}

bool ReadsRecord(ByteReader input) {
  const auto kind = static_cast<Record>(input.Fixed<uint8_t>() % kRecordKinds);
  const std::string_view bytes = input.rest();
  if (kind == kLogFile) return ReadsLogFile(bytes);
  if (kind == kRound) return ReadsRound(bytes);
  if (kind == kSegment) return ReadsSegment(bytes);
  if (kind == kLocationIndex) return ReadsLocationIndex(ByteReader(bytes));
  if (kind == kRemovals) return DecodeRemovals(bytes).ok();
  if (kind == kChanges) return graphstore::ChangeLog().Decode(bytes).ok();
  if (kind == kState) return ReadsState(bytes);
  if (kind == kManifest) return ReadsManifest(bytes);
  if (kind == kBackupFile) return ReadsBackupFile(bytes);
  if (kind == kProperties) return DecodeProperties(bytes).has_value();
  std::vector<LocationRow> rows;
  return graphstore::DecodeCatalogueStep(bytes, rows).ok() && SmallCatalogue().With(rows)->site_count() > 0;
}

std::vector<std::string> Records() {
  const graphstore::RoundPart part{.edges = Admitted(12)};
  const std::string round =
      Must(graphstore::PrepareRound({&part, 1}, {.round = 5}, /*arrival=*/1, SmallCatalogue(), /*with_record=*/true))
          .record;
  const TempDir dir;
  graphstore::RoundLog log(graphstore::Files(), dir.path(), graphstore::GraphId{1});
  for (const std::string& record : {round, graphstore::EncodeConfirmations(std::vector<uint64_t>{5})})
    Must(log.Append(record));
  storage::v1::RoundRecord bare_round;
  bare_round.ParseFromString(round);
  bare_round.mutable_parts(0)->set_edges(WithoutChecksum(bare_round.parts(0).edges()));

  const graphstore::SortedEdges sorted = graphstore::SortEdges(Admitted(60), Layout::kKey, SmallCatalogue());
  graphstore::BlockEncoder encoder(Layout::kKey, Codec::kNone);
  graphstore::SegmentContents contents;
  for (const size_t begin : {0U, 10U})
    contents.pages.push_back(graphstore::PageInfo::Of(std::array{encoder.Encode(sorted, {begin, begin + 10}).info}));
  storage::v1::SegmentRecord segment;
  segment.ParseFromString(graphstore::EncodeSegmentRecord(contents));
  segment.set_directory(WithoutChecksum(segment.directory()));

  const Removals removals{.erasures = {ErasuresFor(Must(Normalized({.object = "a", .location = "b"})), 1)[0]}};
  ClusterState state{.id = "c", .epoch = 2, .workers = {{WorkerId{1}, {}}, {WorkerId{2}, {}}}};
  state.graphs["default"].Edit() = {.placement = partition::Propose(nullptr, {}, state.Candidates(), {}).placement,
                                    .removals = removals};
  peer::ClusterState stored;
  wire::ToWire(state, stored);

  backup::Manifest manifest;
  manifest.set_id(1);
  wire::ToWire(GraphSettings(), *manifest.add_graphs()->mutable_settings());
  const backup::BackupFile file = Must(backup::WriteDataFile(
      *backup::NewDirectoryStorage({}, dir.path()), {}, [](const backup::AddFrame& add) { return add("frame", 1); }));
  *manifest.mutable_graphs(0)->add_files() = file;
  storage::v1::ObjectsRecord objects;
  objects.add_objects()->set_key("a");
  graphstore::ChangeLog changes;
  changes.Since({});
  changes.Note(graphstore::MinutesOf(part.edges.times));
  graphstore::LocationIndex index = {{0, 7}, {0, 9}};
  for (uint32_t i = 1; i < 70; ++i) index.emplace_back(i * i, i % 3);
  std::string scratch;
  const std::string index_payload(Must(codec::OpenFrame(graphstore::EncodeLocationIndex(index), scratch)));

  return {Tagged(kLocationIndex, std::string(sizeof(uint32_t), '\0') + index_payload),
          Tagged(kChanges, changes.Encode()),
          Tagged(kLogFile, ReadFile(dir / kLogName)),
          Tagged(kManifest, manifest.SerializeAsString()),
          Tagged(kBackupFile, ReadFile(dir / (file.name() + std::string(backup::kDataSuffix)))),
          Tagged(kBackupFile, WithoutChecksum(codec::PackBatch(part.edges))),
          Tagged(kBackupFile, WithoutChecksum(codec::SealFrame(objects.SerializeAsString(), Codec::kNone))),
          Tagged(kRound, bare_round.SerializeAsString()),
          Tagged(kSegment, segment.SerializeAsString()),
          Tagged(kStep, graphstore::EncodeCatalogueStep(std::span(SmallWorld().catalogue).first(5))),
          Tagged(kRemovals, EncodeRemovals(removals)),
          Tagged(kState, stored.SerializeAsString()),
          Tagged(kProperties, EncodeProperties({{"a", 1}, {"b", 0.5}, {"c", "text"}}))};
}

}  // namespace

FuzzTarget BlockTarget() { return {"blocks", ReadsEdges, Blocks}; }
FuzzTarget RecordTarget() { return {"records", ReadsRecord, Records}; }

}  // namespace past
