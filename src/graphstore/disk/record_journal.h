// A record, and numbered changes to it that have come since it was written.
#pragma once

#include <map>

#include "graphstore/disk/database.h"
#include "graphstore/disk/keys.h"

namespace past::graphstore {

// Every write is atomic and durable. For one writer at a time, and any number of readers.
class RecordJournal {
 public:
  RecordJournal(Database& database, std::string_view key, std::string change_prefix)
      : database_(database), key_(key), prefix_(std::move(change_prefix)) {}

  // The record, and then its changes in order. Empty if there is no record. A write that runs meanwhile may make them
  // not fit together.
  StatusOr<std::vector<std::string>> Load() const {
    PAST_ASSIGN_OR_RETURN(std::optional<std::string> record, database_.Read(key_));
    std::vector<std::string> all;
    if (!record) return all;
    all.push_back(*std::move(record));
    PAST_RETURN_IF_ERROR(database_.ForEachWithPrefix(prefix_, [&](std::string_view /*key*/, std::string_view change) {
      all.emplace_back(change);
      return OkStatus();
    }));
    return all;
  }

  Status Replace(std::string record) const {
    RecordBatch batch;
    PAST_RETURN_IF_ERROR(Delete(batch));
    batch.Put(key_, std::move(record));
    return database_.Write(batch);
  }

  Status Append(const std::map<uint64_t, std::string>& changes) const {
    RecordBatch batch;
    for (const auto& [number, change] : changes) batch.Put(Numbered(prefix_, number), change);
    return database_.Write(batch);
  }

  // Key by key, since a deleted range would not be undone if the write failed.
  Status Delete(RecordBatch& batch) const {
    batch.Delete(key_);
    return database_.ForEachWithPrefix(prefix_, [&](std::string_view key, std::string_view /*change*/) {
      batch.Delete(std::string(key));
      return OkStatus();
    });
  }

 private:
  Database& database_;
  const std::string key_;
  const std::string prefix_;
};

}  // namespace past::graphstore
