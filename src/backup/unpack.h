// Reads the edges, objects, assets and catalogue steps out of the files of a backup. All contents are validated, and
// any fault is DATA_LOSS.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "backup/backup_set.h"
#include "backup/erasure_journal.h"
#include "base/stop_signal.h"
#include "graphstore/alerts/alert_entry.h"
#include "graphstore/object_table.h"

namespace past::backup {

StatusOr<std::vector<std::string>> UnpackCatalogue(const BackupSet& set, const Manifest::Graph& graph);

// The callbacks that receive the contents. If they are empty, the files are only verified.
struct Unpacked {
  std::function<Status(std::vector<EdgeBatch>)> edges;  // With their sites, and enough for a round.
  std::function<Status(std::span<const graphstore::StampedObject>)> objects;
  // `read` gives the file in pieces.
  std::function<Status(BackupFile::Kind, const std::function<Status(const FrameSink&)>& read)> asset;
  std::function<Status(graphstore::AlertEntry)> alerts;  // Each has alerts, or the definition of a rule.
};

inline bool IsOfRoads(const BackupFile& file) {
  return file.kind() == BackupFile::KIND_ROADS || file.kind() == BackupFile::KIND_ROAD_SHARD;
}

inline bool IsOfTraffic(const BackupFile& file) {
  return file.kind() == BackupFile::KIND_TRAFFIC_INDEX || file.kind() == BackupFile::KIND_TRAFFIC_WINDOW;
}

// Reads the graph's files, applies `erasures`, and passes the rest to `to`. Damage may be found after part of a file
// has been passed on.
Status Unpack(const BackupSet& set, const Manifest::Graph& graph, const Unpacked& to, const StopSignal& stop,
              const LaterErasures* erasures = nullptr);

}  // namespace past::backup
