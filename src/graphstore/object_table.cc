#include "graphstore/object_table.h"

#include <map>

#include "base/text.h"
#include "model/key.h"
#include "past/storage/v1/records.pb.h"

namespace past::graphstore {
namespace {

void MergeInto(StampedObject& into, const StampedObject& from) {
  size_t next = 0;
  for (const auto& [name, value] : from.properties) {
    const Micros written = from.written[next++];
    const auto [at, added] = into.properties.emplace(name, value);
    const auto stamp = into.written.begin() + std::distance(into.properties.begin(), at);
    if (added) {
      into.written.insert(stamp, written);
    } else if (written > *stamp || (written == *stamp && PropertyLess(at->second, value))) {
      at->second = value;
      *stamp = written;
    }
  }
}

StatusOr<StampedObject> Decode(std::string_view bytes) {
  storage::v1::ObjectRecord record;
  const bool parsed = record.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()));
  std::optional<Properties> properties = DecodeProperties(record.properties());
  if (!parsed || !properties || std::ssize(*properties) != record.written_us_size()) {
    return Corrupt("the record of object {} is malformed", Quoted(record.key()));
  }
  return StampedObject{.key = record.key(),
                       .properties = *std::move(properties),
                       .written = {record.written_us().begin(), record.written_us().end()},
                       .epoch = record.epoch()};
}

}  // namespace

// RocksDB keeps some keys in its own files for long after their records are gone, so a record's key holds a digest, and
// not the object's key.
std::string ObjectTable::KeyOf(uint32_t hash, std::string_view digest) const {
  return Numbered(RecordKey(graph_, RecordKind::kObject), hash).append(digest);
}

std::string ObjectTable::KeyOf(std::string_view object) const {
  return KeyOf(KeyHash(object), ObjectDigest(static_cast<uint64_t>(graph_), object));
}

Status ObjectTable::SetRemovals(std::shared_ptr<const RemovalFilter> removals, std::span<const Erasure> added,
                                RecordBatch batch) {
  const MutexLock lock(write_mutex_);
  for (const Erasure& erasure : added) {
    if (erasure.IsOfWholeObject()) batch.Delete(KeyOf(erasure.object_hash, erasure.object_digest));
  }
  if (!batch.empty()) PAST_RETURN_IF_ERROR(database_->Write(batch));
  removals_ = std::move(removals);
  return OkStatus();
}

StatusOr<StampedObject> ObjectTable::Read(std::string_view key) const {
  PAST_ASSIGN_OR_RETURN(const std::optional<std::string> bytes, database_->Read(KeyOf(key)));
  return Decode(bytes.value_or(""));
}

Status ObjectTable::ForEach(const std::function<Status(const StampedObject&)>& visit) const {
  const std::string prefix = RecordKey(graph_, RecordKind::kObject);
  return database_->ForEachWithPrefix(prefix, [&](std::string_view /*key*/, std::string_view value) -> Status {
    PAST_ASSIGN_OR_RETURN(const StampedObject object, Decode(value));
    return visit(object);
  });
}

Status ObjectTable::RemoveIfOlder(std::span<const std::string> keys, Micros horizon) {
  const MutexLock lock(write_mutex_);
  RecordBatch batch;
  for (const std::string& key : keys) {
    PAST_ASSIGN_OR_RETURN(const StampedObject object, Read(key));
    if (object.IsOlderThan(horizon)) batch.Delete(KeyOf(key));
  }
  return batch.empty() ? OkStatus() : database_->Write(batch);
}

Status ObjectTable::RemoveIf(const std::function<bool(std::string_view key)>& unwanted) {
  constexpr size_t kAtOnce = 100'000;
  const MutexLock lock(write_mutex_);
  RecordBatch batch;
  size_t count = 0;
  PAST_RETURN_IF_ERROR(ForEach([&](const StampedObject& object) {
    if (!unwanted(object.key)) return OkStatus();
    batch.Delete(KeyOf(object.key));
    return ++count % kAtOnce == 0 ? database_->Write(std::exchange(batch, {})) : OkStatus();
  }));
  return batch.empty() ? OkStatus() : database_->Write(batch);
}

Status ObjectTable::Merge(std::span<const StampedObject> objects, const WriteStamp& stamp) {
  const MutexLock lock(write_mutex_);
  PAST_RETURN_IF_ERROR(removals_->CheckRecent(stamp.erased));
  std::map<std::string_view, StampedObject> merged;
  PropertyKinds kinds;
  for (const StampedObject& object : objects) {
    if (removals_->TakesProperties(object.key, stamp.erased)) continue;
    const auto [at, added] = merged.try_emplace(object.key);
    if (added) {
      PAST_ASSIGN_OR_RETURN(at->second, Read(object.key));
    }
    MergeInto(at->second, object);
    AddKindsOf(kinds, object.properties);
  }
  RecordBatch batch;
  for (const auto& [key, object] : merged) {
    storage::v1::ObjectRecord record;
    record.set_key(std::string(key));
    record.set_epoch(std::max(stamp.epoch, object.epoch));
    record.set_properties(EncodeProperties(object.properties));
    record.mutable_written_us()->Add(object.written.begin(), object.written.end());
    batch.Put(KeyOf(key), record.SerializeAsString());
  }
  return WriteWithKinds(batch, kinds);
}

Status ObjectTable::RecordKinds() {
  const MutexLock lock(write_mutex_);
  PropertyKinds kinds;
  PAST_RETURN_IF_ERROR(ForEach([&](const StampedObject& object) {
    AddKindsOf(kinds, object.properties);
    return OkStatus();
  }));
  RecordBatch batch;
  return kinds.empty() ? OkStatus() : WriteWithKinds(batch, kinds);
}

Status ObjectTable::WriteWithKinds(RecordBatch& batch, const PropertyKinds& kinds) {
  PAST_ASSIGN_OR_RETURN(const PropertyKinds known, Kinds());
  for (const auto& [name, set] : kinds) {
    const auto found = known.find(name);
    const KindSet before = found == known.end() ? 0 : found->second;
    batch.Put(RecordKey(graph_, RecordKind::kObjectProperty) + name, std::string(1, static_cast<char>(before | set)));
  }
  return database_->Write(batch);
}

StatusOr<Properties> ObjectTable::Get(std::string_view key) const {
  PAST_ASSIGN_OR_RETURN(StampedObject object, Read(key));
  return std::move(object.properties);
}

StatusOr<PropertyKinds> ObjectTable::Kinds() const {
  const std::string prefix = RecordKey(graph_, RecordKind::kObjectProperty);
  PropertyKinds kinds;
  PAST_RETURN_IF_ERROR(database_->ForEachWithPrefix(prefix, [&](std::string_view key, std::string_view value) {
    kinds.emplace(key.substr(prefix.size()), value.empty() ? 0 : value[0]);
    return OkStatus();
  }));
  return kinds;
}

}  // namespace past::graphstore
