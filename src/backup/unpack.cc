#include "backup/unpack.h"

#include "codec/frame.h"
#include "codec/packed_batch.h"
#include "graphstore/catalogue/catalogue_change.h"
#include "ingest/admission.h"
#include "past/storage/v1/records.pb.h"
#include "wire/types.h"

namespace past::backup {
namespace {

constexpr size_t kRoundBytes = size_t{8} << 20;

Status ReadListed(const BackupSet& set, const BackupFile& listed, const FrameSink& take) {
  PAST_ASSIGN_OR_RETURN(const BackupFile found, ReadDataFile(set.storage(), listed.name(), take));
  if (found.digest() == listed.digest()) return OkStatus();
  return Corrupt("{}{} is not the file that the manifest lists", listed.name(), kDataSuffix);
}

StatusOr<std::shared_ptr<const graphstore::Catalogue>> CatalogueOf(const BackupSet& set, const Manifest::Graph& graph) {
  const StatusOr<GraphSettings> settings = wire::SettingsFromWire(graph.settings());
  if (!settings.ok()) return Corrupt("its settings are malformed: {}", MessageOf(settings.status()));
  PAST_ASSIGN_OR_RETURN(const std::vector<std::string> steps, UnpackCatalogue(set, graph));
  std::vector<LocationRow> rows;
  for (const std::string& step : steps) PAST_RETURN_IF_ERROR(graphstore::DecodeCatalogueStep(step, rows));
  return graphstore::Catalogue(Grid(settings->region_width_m)).With(rows);
}

StatusOr<EdgeBatch> EdgesIn(std::string_view frame, const graphstore::Catalogue& catalogue, Micros horizon,
                            const HoldIndex& holds) {
  PAST_ASSIGN_OR_RETURN(EdgeBatch edges, codec::UnpackBatch(frame));
  PAST_RETURN_IF_ERROR(catalogue.CheckSites(edges.sites));
  PAST_RETURN_IF_ERROR(ingest::CheckStoredEdges(edges, catalogue));
  return Filter(std::move(edges), [&](const EdgeBatch& all, size_t row) {
    return all.times[row] >= horizon || holds.Find(all, row) != nullptr;
  });
}

StatusOr<std::vector<graphstore::StampedObject>> ObjectsIn(std::string_view frame) {
  std::string scratch;
  PAST_ASSIGN_OR_RETURN(const std::string_view bytes, codec::OpenFrame(frame, scratch));
  storage::v1::ObjectsRecord record;
  if (!record.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) return Corrupt("its objects are malformed");
  std::vector<graphstore::StampedObject> objects;
  for (const storage::v1::ObjectRecord& kept : record.objects()) {
    std::optional<Properties> properties = DecodeProperties(kept.properties());
    if (!CheckKey(kept.key()).ok() || !properties || std::ssize(*properties) != kept.written_us_size())
      return Corrupt("an object is malformed");
    objects.push_back({.key = kept.key(),
                       .properties = *std::move(properties),
                       .written = {kept.written_us().begin(), kept.written_us().end()}});
  }
  return objects;
}

}  // namespace

StatusOr<std::vector<std::string>> UnpackCatalogue(const BackupSet& set, const Manifest::Graph& graph) {
  std::vector<std::string> steps;
  PAST_RETURN_IF_ERROR(ReadListed(set, graph.catalogue(), [&](std::string_view frame) -> Status {
    std::string scratch;
    PAST_ASSIGN_OR_RETURN(steps.emplace_back(), codec::OpenFrame(frame, scratch));
    return steps.back().empty() ? Corrupt("a step of the catalogue is empty") : OkStatus();
  }));
  return steps;
}

Status Unpack(const BackupSet& set, const Manifest::Graph& graph, const Unpacked& to, const StopSignal& stop,
              const LaterErasures* erasures) {
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const graphstore::Catalogue> catalogue, CatalogueOf(set, graph));
  PAST_ASSIGN_OR_RETURN(const Removals held, DecodeRemovals(graph.holds()));
  const HoldIndex holds(held.holds);
  std::vector<EdgeBatch> round;
  size_t round_bytes = 0;
  const auto take_edges = [&](std::string_view frame) -> Status {
    PAST_RETURN_IF_ERROR(stop.Check());
    PAST_ASSIGN_OR_RETURN(EdgeBatch edges, EdgesIn(frame, *catalogue, graph.horizon_us(), holds));
    if (erasures != nullptr) {
      edges = erasures->Apply(std::move(edges), *catalogue);
      edges.ShrinkTables();
    }
    if (!to.edges || edges.empty()) return OkStatus();
    round_bytes += edges.MemoryBytes();
    round.push_back(std::move(edges));
    if (round_bytes < kRoundBytes) return OkStatus();
    round_bytes = 0;
    return to.edges(std::exchange(round, {}));
  };
  const auto take_objects = [&](std::string_view frame) -> Status {
    PAST_RETURN_IF_ERROR(stop.Check());
    PAST_ASSIGN_OR_RETURN(std::vector<graphstore::StampedObject> objects, ObjectsIn(frame));
    if (erasures) std::erase_if(objects, [&](const auto& object) { return erasures->TakesProperties(object.key); });
    return to.objects ? to.objects(objects) : OkStatus();
  };
  const auto take_alerts = [&](std::string_view frame) -> Status {
    PAST_RETURN_IF_ERROR(stop.Check());
    std::string scratch;
    PAST_ASSIGN_OR_RETURN(const std::string_view bytes, codec::OpenFrame(frame, scratch));
    PAST_ASSIGN_OR_RETURN(graphstore::AlertEntry entry, graphstore::DecodeAlertEntry(bytes));
    if (erasures) {
      graphstore::KeepAlertsOfEdges(entry.alerts,
                                    [&](EdgeBatch edges) { return erasures->Apply(std::move(edges), *catalogue); });
    }
    return to.alerts ? to.alerts(std::move(entry)) : OkStatus();
  };
  for (const BackupFile& file : graph.files()) {
    if (IsOfRoads(file) || IsOfTraffic(file) || file.kind() == BackupFile::KIND_GROUPS) {
      const auto read = [&](const FrameSink& take) {
        return ReadListed(
            set, file, [&](std::string_view piece) { return stop.Check().ok() && take ? take(piece) : stop.Check(); });
      };
      PAST_RETURN_IF_ERROR(to.asset ? to.asset(file.kind(), read) : read({}));
    } else if (file.kind() == BackupFile::KIND_EDGES) {
      PAST_RETURN_IF_ERROR(ReadListed(set, file, take_edges));
    } else if (file.kind() == BackupFile::KIND_OBJECTS) {
      PAST_RETURN_IF_ERROR(ReadListed(set, file, take_objects));
    } else if (file.kind() == BackupFile::KIND_ALERTS) {
      PAST_RETURN_IF_ERROR(ReadListed(set, file, take_alerts));
    } else {
      return Corrupt("the manifest lists a file of an unknown kind");
    }
  }
  return round.empty() ? OkStatus() : to.edges(std::move(round));
}

}  // namespace past::backup
