#include "backup/archive.h"

#include "codec/packed_batch.h"
#include "graphstore/alerts/alert_log.h"
#include "graphstore/scan/scan.h"
#include "past/storage/v1/records.pb.h"
#include "wire/edges.h"

namespace past::backup {
namespace {

constexpr size_t kFrameBytes = size_t{1} << 20;

StatusOr<BackupFile> OfKind(BackupFile::Kind kind, StatusOr<BackupFile> file) {
  if (file.ok()) file->set_kind(kind);
  return file;
}

// Reuses the file of that name from an earlier backup, unless it is missing or damaged.
StatusOr<BackupFile> ReuseOrWrite(const BackupSet& set, const std::string& name, const StopSignal& stop,
                                  const FrameSource& fill) {
  const StatusOr<BackupFile> file = FindDataFile(set.storage(), name, stop);
  return file.ok() ? file : WriteDataFile(set.storage(), name, fill);
}

// The name does not depend on the retention horizon, which moves every hour and which a restore applies anyway.
std::string NameOfCopy(const graphstore::Segment& segment, const Removals& removals, const AddressSet& hashes,
                       std::string_view test) {
  std::string source;
  PutFixed(source, segment.contents().stamp);
  uint64_t last_erasure = 0;
  for (const Erasure& erasure : removals.After(segment.contents().origin.erased)) {
    if (erasure.range.Touches(segment.min_time(), segment.max_time()))
      last_erasure = removals.forgotten + 1 + static_cast<uint64_t>(&erasure - removals.erasures.data());
  }
  PutFixed(source, last_erasure);
  for (const AddressRange range : hashes.ranges()) {
    PutFixed(source, range.first);
    PutFixed(source, range.last);
  }
  return NameFor(source.append(test));
}

Status AddEdges(const graphstore::Scan& scan, const StopSignal& stop, const AddFrame& add) {
  for (size_t piece = 0; piece < scan.pieces(); ++piece) {
    PAST_RETURN_IF_ERROR(stop.Check());
    Reads reads;
    PAST_ASSIGN_OR_RETURN(const graphstore::SortedEdges sorted, scan.Read(piece, reads));
    for (codec::RowRange rows; rows.end < sorted.size();) {
      rows = {.begin = rows.end, .end = wire::MessageEnd(sorted.edges, rows.end)};
      PAST_RETURN_IF_ERROR(add(codec::PackBatch(sorted.edges, rows), rows.size()));
    }
  }
  return OkStatus();
}

}  // namespace

StatusOr<std::vector<BackupFile>> ArchiveEdges(const BackupSet& set, const graphstore::Snapshot& snapshot,
                                               const Share& hashes, std::string_view test, const StopSignal& stop) {
  std::vector<BackupFile> files;
  const auto copy = [&](const graphstore::Sources& sources, const std::string& name) -> Status {
    const auto fill = [&](const AddFrame& add) {
      const graphstore::Scan scan(snapshot, sources, Layout::kKey, Selection(hashes.addresses, {}),
                                  {.properties = true, .keep = hashes.keep});
      return AddEdges(scan, stop, add);
    };
    PAST_ASSIGN_OR_RETURN(files.emplace_back(), OfKind(BackupFile::KIND_EDGES, ReuseOrWrite(set, name, stop, fill)));
    return OkStatus();
  };
  if (hashes.addresses.empty()) return files;
  const graphstore::Sources& all = snapshot.layouts.key;
  for (const std::shared_ptr<const graphstore::Segment>& segment : all.segments)
    PAST_RETURN_IF_ERROR(
        copy({.segments = {segment}}, NameOfCopy(*segment, snapshot.removals->removals(), hashes.addresses, test)));
  if (!all.tail.empty()) PAST_RETURN_IF_ERROR(copy({.tail = all.tail}, {}));
  return files;
}

StatusOr<BackupFile> ArchiveObjects(const BackupSet& set, const graphstore::ObjectTable& objects, const Share& hashes,
                                    const std::function<Status()>& check, const StopSignal& stop) {
  const auto fill = [&](const AddFrame& add) -> Status {
    storage::v1::ObjectsRecord record;
    size_t bytes = 0;
    const auto seal = [&] {
      bytes = 0;
      const storage::v1::ObjectsRecord full = std::exchange(record, {});
      return add(codec::SealFrame(full.SerializeAsString(), Codec::kLz4), static_cast<uint64_t>(full.objects_size()));
    };
    bool checked = false;
    PAST_RETURN_IF_ERROR(objects.ForEach([&](const graphstore::StampedObject& object) -> Status {
      PAST_RETURN_IF_ERROR(std::exchange(checked, true) ? stop.Check() : check());
      if (!hashes.Contains(KeyHash(object.key))) return OkStatus();
      storage::v1::ObjectRecord& kept = *record.add_objects();
      kept.set_key(object.key);
      kept.set_properties(EncodeProperties(object.properties));
      kept.mutable_written_us()->Add(object.written.begin(), object.written.end());
      bytes += kept.ByteSizeLong();
      return bytes < kFrameBytes ? OkStatus() : seal();
    }));
    if (!checked) PAST_RETURN_IF_ERROR(check());
    return bytes == 0 ? OkStatus() : seal();
  };
  return OfKind(BackupFile::KIND_OBJECTS, WriteDataFile(set.storage(), {}, fill));
}

StatusOr<BackupFile> ArchiveCatalogue(const BackupSet& set, const graphstore::CatalogueLog& log, uint64_t version) {
  const auto fill = [&](const AddFrame& add) -> Status {
    // Encoded steps can be concatenated: the result decodes as one step with all their rows.
    std::string joined;
    for (uint64_t done = 0; done < version;) {
      PAST_ASSIGN_OR_RETURN(const std::vector<std::string> steps, log.Steps(done, version, 0));
      if (steps.empty()) return Error(StatusCode::kAborted, "the graph has been dropped meanwhile");
      done += steps.size();
      for (const std::string& step : steps) {
        if (!joined.empty() && joined.size() + step.size() > kFrameBytes)
          PAST_RETURN_IF_ERROR(add(codec::SealFrame(std::exchange(joined, {}), Codec::kLz4), 1));
        joined += step;
      }
    }
    return joined.empty() ? OkStatus() : add(codec::SealFrame(joined, Codec::kLz4), 1);
  };
  return OfKind(BackupFile::KIND_CATALOGUE, WriteDataFile(set.storage(), {}, fill));
}

StatusOr<BackupFile> ArchiveAlerts(const BackupSet& set, const graphstore::AlertLog& log, uint64_t last,
                                   std::span<const uint64_t> rules, const StopSignal& stop) {
  const auto fill = [&](const AddFrame& add) -> Status {
    const auto add_entry = [&](const graphstore::AlertEntry& entry) {
      return add(codec::SealFrame(EncodeAlertEntry(entry), Codec::kLz4), 1);
    };
    PAST_RETURN_IF_ERROR(log.ForEach(1, last, [&](graphstore::AlertEntry& entry) -> StatusOr<bool> {
      std::erase_if(entry.alerts, [](const graphstore::LoggedAlert& alert) { return alert.is_of_watch; });
      PAST_RETURN_IF_ERROR(entry.alerts.empty() ? stop.Check() : add_entry(entry));
      return true;
    }));
    for (const uint64_t rule : rules) {
      PAST_ASSIGN_OR_RETURN(const graphstore::AlertEntry entry, log.Read(rule));
      if (!entry.definition.empty()) PAST_RETURN_IF_ERROR(add_entry(entry));  // Or it has been dropped meanwhile.
    }
    return OkStatus();
  };
  return OfKind(BackupFile::KIND_ALERTS, WriteDataFile(set.storage(), {}, fill));
}

StatusOr<BackupFile> ArchiveAsset(const BackupSet& set, BackupFile::Kind kind, const AssetFile& named,
                                  std::string_view bytes, const StopSignal& stop) {
  const auto fill = [&](const AddFrame& add) -> Status {
    for (size_t begin = 0; begin < bytes.size(); begin += kFrameBytes) {
      PAST_RETURN_IF_ERROR(stop.Check());
      PAST_RETURN_IF_ERROR(add(bytes.substr(begin, kFrameBytes), 1));
    }
    return OkStatus();
  };
  const std::string source = fmt::format("{} {:016x} {}", BackupFile::Kind_Name(kind), named.digest, bytes.size());
  return OfKind(kind, ReuseOrWrite(set, NameFor(source), stop, fill));
}

}  // namespace past::backup
