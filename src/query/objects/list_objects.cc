// The kernel of objects.
#include <atomic>
#include <set>

#include "query/objects/key_likeness.h"
#include "query/objects/key_pattern.h"
#include "query/traces/keyed_pages.h"
#include "query/traces/trace_scan.h"

namespace past::query {
namespace {

struct KeySearch {
  // Nothing if the key is not wanted.
  std::optional<uint32_t> EditsTo(std::string_view key) const {
    if (!pattern.Matches(key)) return std::nullopt;
    return likeness ? likeness->EditsTo(key) : 0;
  }

  void AddWanted(std::span<const KeyCode> codes, const StringTable& long_keys, std::vector<std::string>& found) const {
    for (const KeyCode code : codes) {
      if (likeness && !likeness->MayBeNear(code)) continue;
      if (const KeyText key(code, long_keys); EditsTo(key.view())) found.push_back(key.str());
    }
  }

  KeyPattern pattern;
  std::optional<KeyLikeness> likeness;
};

// Searches the segments' lists of keys, and the tail. Some of the keys may have no edge in the query's scope. Nothing
// if a scan is the better way, since very many keys are wanted, or the only way, since a list is missing or damaged.
StatusOr<std::optional<std::vector<std::string>>> SearchKeyLists(const View& view, const KeySearch& search,
                                                                 TimeRange range, QueryContext& context) {
  constexpr size_t kTailRowsAtOnce = 65'536;
  const graphstore::Sources& sources = view.snapshot->layouts.key;
  std::vector<std::function<Status(std::vector<std::string>&)>> tasks;
  for (const auto& segment : sources.segments) {
    if (!range.Touches(segment->min_time(), segment->max_time())) continue;
    if (segment->contents().key_lists.empty()) return std::nullopt;
    for (const graphstore::Extent extent : segment->contents().key_lists) {
      tasks.emplace_back([&, extent](std::vector<std::string>& found) -> Status {
        PAST_ASSIGN_OR_RETURN(graphstore::KeyList list, segment->ReadKeyList(extent));
        context.Count(Layout::kKey, {.bytes = extent.bytes});
        for (uint32_t i = 0; i < list.long_keys.size(); ++i) list.inline_keys.push_back(LongKey(i));
        search.AddWanted(list.inline_keys, list.long_keys, found);
        return OkStatus();
      });
    }
  }
  for (const auto& run : sources.tail) {
    for (size_t begin = 0; begin < run->size(); begin += kTailRowsAtOnce) {
      tasks.emplace_back([&, begin](std::vector<std::string>& found) {
        const EdgeBatch edges =
            run->edges().Rows({.begin = begin, .end = std::min(run->size(), begin + kTailRowsAtOnce)});
        search.AddWanted(edges.objects, edges.strings(), found);
        return OkStatus();
      });
    }
  }

  const size_t most_bytes = context.share_bytes() / 64;
  Mutex mutex;  // Guards `keys`.
  std::set<std::string> keys;
  std::atomic<size_t> bytes = 0;
  const Status status = view.ForEach(tasks.size(), context, [&](size_t task) -> Status {
    PAST_RETURN_IF_ERROR(context.stop().Check());
    std::vector<std::string> found;
    if (bytes <= most_bytes) PAST_RETURN_IF_ERROR(tasks[task](found));
    const MutexLock lock(mutex);
    for (const std::string& key : found) bytes += keys.insert(key).second ? 2 * sizeof(std::string) + key.size() : 0;
    return OkStatus();
  });
  if (absl::IsDataLoss(status) || bytes > most_bytes) return std::nullopt;
  PAST_RETURN_IF_ERROR(status);
  return std::vector(keys.begin(), keys.end());
}

class Summarizer final : public TraceReader {
 public:
  Summarizer(const KeySearch& search, KeyedCollector<ObjectSummary>& found) : search_(search), found_(found) {}

  Status Add(EdgeBatch edges) override {
    for (size_t begin = 0, end = 0; begin < edges.size(); begin = end) {
      const KeyCode object = edges.objects[begin];
      while (end < edges.size() && edges.objects[end] == object) ++end;
      if (const Address hash = KeyHash(object, edges.strings()); std::exchange(hash_, hash) != hash) Finish();
      const KeyText key(object, edges.strings());
      const std::optional<uint32_t> edits = search_.EditsTo(key.view());
      if (!edits) continue;
      auto summary = std::ranges::find(open_, key.view(), &ObjectSummary::object);
      if (summary == open_.end())
        summary = open_.insert(summary, {.object = key.str(), .first_time = edges.times[begin], .edits = *edits});
      summary->edges += end - begin;
      summary->last_time = edges.times[end - 1];
    }
    return OkStatus();
  }

  void Finish() override {
    for (ObjectSummary& summary : open_) found_.Add(std::move(summary));
    open_.clear();
  }

 private:
  const KeySearch& search_;
  KeyedCollector<ObjectSummary>& found_;
  Address hash_ = 0;
  std::vector<ObjectSummary> open_;  // The objects with that hash.
};

}  // namespace

StatusOr<ObjectListPage> Compute(const View& view, const ObjectListRequest& request, QueryContext& context) {
  KeySearch search;
  PAST_ASSIGN_OR_RETURN(search.pattern, KeyPattern::Parse(request.pattern));
  if (!request.like.empty()) search.likeness.emplace(request.like, request.edits);
  ObjectListRequest traces = request;
  const bool is_selective = search.likeness || request.pattern.find_first_not_of('*') != std::string::npos;
  if (is_selective && request.layout == Layout::kKey && request.objects.empty()) {
    PAST_ASSIGN_OR_RETURN(const auto keys, SearchKeyLists(view, search, request.range, context));
    if (keys && keys->empty()) return ObjectListPage();
    if (keys) traces.objects = *keys;
  }
  KeyedCollector<ObjectSummary> objects(request, context);
  PAST_RETURN_IF_ERROR(ScanTraces(view, traces, {.keep_sites = true}, context,
                                  [&] { return std::make_unique<Summarizer>(search, objects); }));
  return std::move(objects).Finish();
}

}  // namespace past::query
