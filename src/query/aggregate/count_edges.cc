// The kernel of counts. An object's edges lie together, so distinct objects add up over slots and workers.
#include <absl/container/flat_hash_set.h>

#include "base/parallel.h"
#include "base/pool.h"
#include "model/property_table.h"
#include "query/aggregate/count_tally.h"
#include "query/calendar.h"
#include "query/traces/trace_scan.h"

namespace past::query {
namespace {

std::string TextOf(const PropertyValue& value) {
  return std::visit([](const auto& each) { return fmt::format("{}", each); }, value);
}

std::string TextOf(const Properties* properties, std::string_view name) {
  if (!properties) return {};
  const auto found = properties->find(name);
  return found == properties->end() ? "" : TextOf(found->second);
}

// For one thread at a time.
class Counter {
 public:
  Counter(const CountRequest& request, const graphstore::Catalogue& catalogue, Shard& all, QueryContext& context)
      : request_(request),
        catalogue_(catalogue),
        all_(all),
        context_(context),
        intervals_(request.interval, context.zone()) {}

  Status Add(const EdgeBatch& edges) {
    PAST_ASSIGN_OR_RETURN(const Column<uint32_t> keys, KeysOf(edges));
    KeyCode object = kNoKey;
    for (size_t row = 0; row < edges.size(); ++row) {
      if (std::exchange(object, edges.objects[row]) != edges.objects[row]) BeginObject(object, edges.strings());
      const int64_t interval = intervals_.NumberOf(edges.times[row]);
      Count& count = counts_[{interval, keys[row]}];
      ++count.edges;
      const bool is_new = turn_ == 0 ? std::exchange(count.last_run, run_) != run_
                                     : of_others_.emplace(interval, keys[row], turn_).second;
      count.objects += is_new ? 1 : 0;
    }
    const size_t rows = counts_.size() + of_others_.size();
    return CountTally::Afford(context_, ((rows * CountTally::kBytesPerRow / 2) + keys_.MemoryBytes()) * CoreCount());
  }

  CountPage Finish() {
    CountPage page;
    for (const auto& [key, count] : counts_) {
      page.rows.push_back({intervals_.StartOf(key.first), std::string(keys_[key.second]), count.edges, count.objects});
    }
    return page;
  }

 private:
  struct Count {
    uint64_t edges = 0;
    uint64_t objects = 0;
    uint64_t last_run = 0;
  };

  // Notes that the next rows are of `object`. Objects that share a hash have their edges interleaved, so each of them
  // gets an index, `turn_`.
  void BeginObject(KeyCode object, const StringTable& strings) {
    if (const Address hash = KeyHash(object, strings); std::exchange(hash_, hash) != hash) {
      ++run_;
      objects_.clear();
      of_others_.clear();
    }
    const KeyText key(object, strings);
    turn_ = static_cast<size_t>(std::ranges::find(objects_, key.view()) - objects_.begin());
    if (turn_ == objects_.size()) objects_.push_back(key.str());
  }

  // Calls text_of(row) once for each code, or for each row that has the code 0.
  template <typename CodeOf, typename Text>
  Column<uint32_t> KeysBy(size_t rows, CodeOf code_of, Text text_of) {
    Column<uint32_t> keys(rows);
    absl::flat_hash_map<uint64_t, uint32_t> known;
    for (size_t row = 0; row < rows; ++row) {
      const auto [entry, is_new] = known.try_emplace(code_of(row));
      if (is_new || entry->first == 0) entry->second = keys_.Intern(text_of(row));
      keys[row] = entry->second;
    }
    return keys;
  }

  StatusOr<Column<uint32_t>> KeysOf(const EdgeBatch& edges) {
    if (!request_.owner) return Column<uint32_t>(edges.size(), keys_.Intern(""));
    const std::string& name = request_.property;
    if (request_.owner == Owner::kLocation) {
      const auto text_of = [&](size_t row) {
        const std::string key = catalogue_.LocationOf(edges, row);
        return name.empty() ? key : TextOf(catalogue_.PropertiesOf(key), name);
      };
      return KeysBy(edges.size(), [&](size_t row) { return static_cast<uint64_t>(edges.site(row)); }, text_of);
    }
    if (request_.owner == Owner::kEdge) {
      Column<uint32_t> keys(edges.size());
      for (size_t row = 0; row < edges.size(); ++row) {
        const std::optional<PropertyView> property = edges.properties().Find(edges.property_set(row), name);
        keys[row] = keys_.Intern(property ? TextOf(property->value()) : "");
      }
      return keys;
    }
    std::vector<std::string> objects;
    absl::flat_hash_map<KeyCode, size_t> turns;
    for (const KeyCode object : edges.objects) {
      if (turns.emplace(object, objects.size()).second) objects.push_back(KeyText(object, edges.strings()).str());
    }
    if (!name.empty()) {
      PAST_ASSIGN_OR_RETURN(const std::vector<Properties> properties, all_.Run(ObjectsRequest{objects}, context_));
      for (size_t i = 0; i < objects.size(); ++i) objects[i] = TextOf(&properties[i], name);
    }
    return KeysBy(
        edges.size(), [&](size_t row) { return Bits(edges.objects[row]); },
        [&](size_t row) { return objects[turns[edges.objects[row]]]; });
  }

  const CountRequest& request_;
  const graphstore::Catalogue& catalogue_;
  Shard& all_;
  QueryContext& context_;
  Intervals intervals_;
  StringTable keys_;
  absl::flat_hash_map<std::pair<int64_t, uint32_t>, Count> counts_;

  // The current run of edges with one hash. Count::last_run tells whether the run's first object has been counted, and
  // `of_others_` tells that for the other objects with the hash.
  Address hash_ = kLastAddress;
  uint64_t run_ = 0;
  std::vector<std::string> objects_;
  size_t turn_ = 0;
  absl::flat_hash_set<std::tuple<int64_t, uint32_t, size_t>> of_others_;
};

class CountReader final : public TraceReader {
 public:
  explicit CountReader(Pool<Counter>::Loan counter) : counter_(std::move(counter)) {}

  Status Add(EdgeBatch edges) override { return counter_->Add(edges); }
  void Finish() override {}

 private:
  Pool<Counter>::Loan counter_;
};

}  // namespace

StatusOr<CountPage> Compute(const View& view, const CountRequest& request, QueryContext& context) {
  Pool<Counter> counters([&] { return std::make_unique<Counter>(request, view.catalogue(), *view.all, context); });
  PAST_RETURN_IF_ERROR(ScanTraces(view, {.layout = request.layout, .range = request.range},
                                  {.keep_sites = true,
                                   .properties = request.owner == Owner::kEdge,
                                   .asks_for_objects = request.owner == Owner::kObject && !request.property.empty()},
                                  context, [&] { return std::make_unique<CountReader>(counters.Borrow()); }));
  CountTally tally(context);
  for (std::unique_ptr<Counter>& counter : counters.TakeAll())
    PAST_RETURN_IF_ERROR(tally.Add(std::exchange(counter, nullptr)->Finish()));
  return std::move(tally).Finish();
}

}  // namespace past::query
