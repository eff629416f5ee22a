#include "query/traces/regroup.h"

#include "base/radix_sort.h"
#include "codec/packed_batch.h"
#include "graphstore/disk/spill_file.h"
#include "query/edges/page_builder.h"

namespace past::query {
namespace {

constexpr double kMostPartitions = 512;

// Edges in a temporary file, divided by ranges of their objects' hashes.
class HashPartitions {
 public:
  HashPartitions(graphstore::SpillFile file, AddressRange hashes, size_t count)
      : file_(std::move(file)), hashes_(hashes), frames_(count) {}

  Status Add(const EdgeBatch& edges) {
    Column<uint16_t> partitions(edges.size());
    for (size_t row = 0; row < edges.size(); ++row) {
      const Address offset = KeyHash(edges.objects[row], edges.strings()) - hashes_.first;
      partitions[row] = static_cast<uint16_t>(
          std::min(offset * frames_.size() / (hashes_.last - hashes_.first + 1), frames_.size() - 1));
    }
    std::vector<uint32_t> starts(frames_.size() + 1);
    const EdgeBatch grouped = edges.Gather(BucketOrder(partitions, starts));
    for (size_t i = 0; i < frames_.size(); ++i) {
      for (codec::RowRange rows{.end = starts[i]}; rows.end < starts[i + 1];) {
        rows = {.begin = rows.end, .end = codec::FrameEnd(grouped, {.begin = rows.end, .end = starts[i + 1]})};
        PAST_ASSIGN_OR_RETURN(frames_[i].emplace_back(), file_.Append(codec::PackBatch(grouped, rows)));
      }
    }
    return OkStatus();
  }

  // Most partitions make one page. A larger one is read once for each of its pages.
  Status Send(const QueryContext& context, const EdgeSink& sink) {
    for (const std::vector<graphstore::Extent>& frames : frames_) {
      for (EdgeRequest request{.order = Order::kByObject, .max_rows = context.page_rows()}; request.begin < kEndMark;) {
        PAST_RETURN_IF_ERROR(context.stop().Check());
        PageBuilder builder(request, context);
        for (const graphstore::Extent frame : frames) {
          PAST_ASSIGN_OR_RETURN(const std::string_view bytes, file_.Read(frame));
          PAST_ASSIGN_OR_RETURN(EdgeBatch edges, codec::UnpackBatch(bytes));
          PAST_RETURN_IF_ERROR(builder.Add(std::move(edges)));
        }
        EdgePage page = std::move(builder).Finish();
        request.begin = page.end;
        if (!page.edges.empty()) PAST_RETURN_IF_ERROR(sink(std::move(page.edges)));
      }
    }
    return OkStatus();
  }

 private:
  graphstore::SpillFile file_;
  AddressRange hashes_;
  std::vector<std::vector<graphstore::Extent>> frames_;
};

// Reads the edges once, in order of time, and regroups them on disk. False, with nothing sent, if there is no room
// there, or none in memory for the edges of one instant.
StatusOr<bool> RegroupOnDisk(Shard& shard, const EdgeRequest& request, size_t count, QueryContext& context,
                             const EdgeSink& sink) {
  StatusOr<graphstore::SpillFile> file = graphstore::SpillFile::Create(*shard.scratch);
  if (!file.ok()) return false;
  HashPartitions partitions(*std::move(file), request.hashes, count);
  Status spilt;
  const Status status =
      ForEachPage(shard, request, 0, context, [&](const EdgeBatch& edges) { return spilt = partitions.Add(edges); });
  if (!spilt.ok() || ReasonOf(status) == Reason::kMemoryLimit) return false;
  PAST_RETURN_IF_ERROR(status);
  PAST_RETURN_IF_ERROR(partitions.Send(context, sink));
  return true;
}

}  // namespace

Status RegroupByObject(Shard& shard, EdgeRequest request, QueryContext& context, const EdgeSink& sink) {
  if (request.hashes.first > request.hashes.last) return OkStatus();
  // Each page in order of object takes a scan of the whole layout, which is still the quickest way for a few.
  constexpr double kFewPages = 4;
  double rows = 0;
  for (const ShardSummary summary = shard.Summary(); const SourceSummary& source : summary.sources.space)
    rows += request.range.Touches(source.min_time, source.max_time) ? static_cast<double>(source.rows) : 0;
  const double share = static_cast<double>(request.hashes.last - request.hashes.first) / kLastKeyAddress;
  const double pages = rows * share / static_cast<double>(context.page_rows());
  if (shard.scratch && pages > kFewPages) {
    const auto count = static_cast<size_t>(std::min(2 * pages, kMostPartitions));
    PAST_ASSIGN_OR_RETURN(const bool sorted, RegroupOnDisk(shard, request, count, context, sink));
    if (sorted) return OkStatus();
  }
  request.order = Order::kByObject;
  request.begin = {.address = request.hashes.first};
  request.end = {.address = request.hashes.last + 1};
  return ForEachPage(shard, std::move(request), 0, context, sink);
}

}  // namespace past::query
