#include "backup/erasure_history.h"

namespace past::backup {
namespace {

using graphstore::After;
using graphstore::kErasureHistoryPrefix;

constexpr size_t kPageBytes = size_t{4} << 20;

std::string KeyOf(uint64_t graph_id, uint64_t number) {
  return graphstore::Numbered(graphstore::Numbered(kErasureHistoryPrefix, graph_id), number);
}

StatusOr<ErasureRecord> RecordOf(const GraphState& graph, uint64_t number, Erasure erasure,
                                 const graphstore::EdgeListFiles& lists) {
  ErasureRecord record;
  record.set_graph(graph.settings.name);
  record.set_graph_id(graph.id);
  record.set_ancestor(graph.ancestor);
  record.set_number(number);
  if (erasure.list != 0) {
    PAST_ASSIGN_OR_RETURN(const graphstore::EdgeList list, lists.Open(erasure.list));
    record.set_edge_list(std::string(list.bytes()));
  }
  if (!erasure.location.empty()) {
    const std::optional<Position> position = ParsePositionKey(erasure.location);
    erasure.location =
        graphstore::RemovalFilter::Conceal(position ? PositionKey(*position) : erasure.location, graph.id);
  }
  record.set_removals(EncodeRemovals({.erasures = {std::move(erasure)}}));
  return record;
}

}  // namespace

Status ErasureHistory::Record(const GraphState& graph, const graphstore::EdgeListFiles& lists) {
  if (!graph.backed_up) return OkStatus();
  graphstore::RecordBatch batch;
  // Go from the newest back. Records are written in one batch, so once one is found, all earlier ones are there too.
  for (uint64_t number = graph.removals.last(); number > graph.removals.forgotten; --number) {
    const Erasure& erasure = graph.removals.After(number - 1).front();
    if (erasure.kind == Erasure::Kind::kCorrection || erasure.kind == Erasure::Kind::kStrays) continue;
    PAST_ASSIGN_OR_RETURN(const std::optional<std::string> known, database_.Read(KeyOf(graph.id, number)));
    if (known) break;
    PAST_ASSIGN_OR_RETURN(const ErasureRecord record, RecordOf(graph, number, erasure, lists));
    batch.Put(KeyOf(graph.id, number), record.SerializeAsString());
  }
  return batch.empty() ? OkStatus() : database_.Write(batch);
}

StatusOr<ErasureRecords> ErasureHistory::PageAfter(uint64_t graph_id, uint64_t number) const {
  ErasureRecords page;
  size_t bytes = 0;
  const auto add_to_page = [&](std::string_view /*key*/, std::string_view value) {
    ErasureRecord record;
    if (!record.ParseFromArray(value.data(), static_cast<int>(value.size())))
      return Corrupt("the record of an erasure is malformed");
    if (bytes > 0 && (bytes >= kPageBytes || record.graph_id() != page.records(0).graph_id()))
      return Error(StatusCode::kOutOfRange, "the page is full");
    bytes += value.size();
    *page.add_records() = std::move(record);
    return OkStatus();
  };
  const Status status = database_.ForEach(KeyOf(graph_id, number) + '\0', After(kErasureHistoryPrefix), add_to_page);
  if (!absl::IsOutOfRange(status)) PAST_RETURN_IF_ERROR(status);
  return page;
}

void ErasureHistory::Forget(graphstore::RecordBatch& batch) {
  batch.DeleteRange(kErasureHistoryPrefix, After(kErasureHistoryPrefix));
}

}  // namespace past::backup
