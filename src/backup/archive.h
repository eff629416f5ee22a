// Writes one worker's part of a graph into the files of a backup.
//
// Only the key layout is copied, since a restore routes the edges again. There is one file for each segment, and as a
// segment never changes, a file that an earlier backup made of it is reused.
#pragma once

#include <vector>

#include "backup/backup_set.h"
#include "graphstore/graph.h"
#include "model/asset.h"
#include "partition/share.h"

namespace past::backup {

// Archives the edges whose objects have these hashes, except those that are erased or expired in the snapshot.
// `test` identifies the share's test, if it has one.
StatusOr<std::vector<BackupFile>> ArchiveEdges(const BackupSet& set, const graphstore::Snapshot& snapshot,
                                               const Share& hashes, std::string_view test, const StopSignal& stop);

// Archives a snapshot of the objects with these hashes. `check` is called once, just after the snapshot is taken.
StatusOr<BackupFile> ArchiveObjects(const BackupSet& set, const graphstore::ObjectTable& objects, const Share& hashes,
                                    const std::function<Status()>& check, const StopSignal& stop);

StatusOr<BackupFile> ArchiveCatalogue(const BackupSet& set, const graphstore::CatalogueLog& log, uint64_t version);

// Archives the alerts of stored rules among the entries up to `last`, and then the definitions of these rules.
StatusOr<BackupFile> ArchiveAlerts(const BackupSet& set, const graphstore::AlertLog& log, uint64_t last,
                                   std::span<const uint64_t> rules, const StopSignal& stop);

// Archives a file of roads, traffic or groups. The caller must have verified `bytes`.
StatusOr<BackupFile> ArchiveAsset(const BackupSet& set, BackupFile::Kind kind, const AssetFile& named,
                                  std::string_view bytes, const StopSignal& stop);

}  // namespace past::backup
