// The kernel of objects.
#include "query/objects/key_pattern.h"
#include "query/traces/keyed_pages.h"
#include "query/traces/trace_scan.h"

namespace past::query {
namespace {

class Summarizer final : public TraceReader {
 public:
  Summarizer(const KeyPattern& pattern, KeyedCollector<ObjectSummary>& found) : pattern_(pattern), found_(found) {}

  Status Add(EdgeBatch edges) override {
    for (size_t begin = 0, end = 0; begin < edges.size(); begin = end) {
      const KeyCode object = edges.objects[begin];
      while (end < edges.size() && edges.objects[end] == object) ++end;
      if (const Address hash = KeyHash(object, edges.strings()); std::exchange(hash_, hash) != hash) Finish();
      const KeyText key(object, edges.strings());
      if (!pattern_.Matches(key.view())) continue;
      auto summary = std::ranges::find(open_, key.view(), &ObjectSummary::object);
      if (summary == open_.end())
        summary = open_.insert(summary, {.object = key.str(), .first_time = edges.times[begin]});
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
  const KeyPattern& pattern_;
  KeyedCollector<ObjectSummary>& found_;
  Address hash_ = 0;
  std::vector<ObjectSummary> open_;  // The objects with that hash.
};

}  // namespace

StatusOr<ObjectListPage> Compute(const View& view, const ObjectListRequest& request, QueryContext& context) {
  PAST_ASSIGN_OR_RETURN(const KeyPattern pattern, KeyPattern::Parse(request.pattern));
  KeyedCollector<ObjectSummary> objects(request, context);
  PAST_RETURN_IF_ERROR(
      ScanTraces(view, request, {}, context, [&] { return std::make_unique<Summarizer>(pattern, objects); }));
  return std::move(objects).Finish();
}

}  // namespace past::query
