#include "graphstore/removal/removal_records.h"

namespace past::graphstore {

StatusOr<Removals> RemovalRecords::Load(const Database& database) {
  PAST_ASSIGN_OR_RETURN(const std::optional<std::string> head, database.Read(RecordKey(graph_, RecordKind::kRemovals)));
  PAST_ASSIGN_OR_RETURN(Removals removals, DecodeRemovals(head.value_or("")));
  last_inline_ = removals.last();
  const auto add = [&](std::string_view key, std::string_view value) -> Status {
    PAST_ASSIGN_OR_RETURN(const Removals one, DecodeRemovals(value));
    if (one.erasures.size() != 1 || key != KeyOf(removals.last() + 1))
      return Corrupt("the record of an erasure is malformed");
    removals.erasures.push_back(one.erasures[0]);
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(database.ForEachWithPrefix(RecordKey(graph_, RecordKind::kErasure), add));
  return removals;
}

RecordBatch RemovalRecords::Change(const Removals& before, const Removals& after) const {
  RecordBatch batch;
  const std::span listed = after.After(0);
  const SharedList<Erasure> in_head(listed.first(listed.size() - after.After(last_inline_).size()));
  batch.Put(RecordKey(graph_, RecordKind::kRemovals),
            EncodeRemovals(
                {.forgotten = after.forgotten, .erasures = in_head, .horizon = after.horizon, .holds = after.holds}));
  const bool extends = after.Extends(before);
  const uint64_t last_gone = extends ? std::min(after.forgotten, before.last()) : before.last();
  for (uint64_t number = before.forgotten + 1; number <= last_gone; ++number) batch.Delete(KeyOf(number));
  const uint64_t last_stored = std::max({extends ? before.last() : 0, after.forgotten, last_inline_});
  for (uint64_t number = last_stored + 1; number <= after.last(); ++number)
    batch.Put(KeyOf(number), EncodeRemovals({.erasures = {after.After(number - 1).front()}}));
  return batch;
}

}  // namespace past::graphstore
