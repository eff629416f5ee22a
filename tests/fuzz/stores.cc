// A released store in which one record has been replaced, as a node opens it and answers from it.
#include "fuzz/calls.h"
#include "fuzz/stocked_node.h"
#include "graphstore/disk/database.h"
#include "graphstore/disk/keys.h"
#include "past/storage/v1/records.pb.h"
#include "past/v1/service.pb.h"
#include "support/matchers.h"
#include "support/process.h"

namespace past {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kFormatFile = "PAST-FORMAT";

// A node that cannot adopt its state, or believes in other workers, has every call wait.
constexpr std::chrono::milliseconds kTimeout{3000};
bool IsStuck(const Status& status) { return absl::IsUnavailable(status) || absl::IsDeadlineExceeded(status); }

// Its ids are always the same, so an input means the same in every run.
struct Released {
  Released() {
    const Words unpack = {"tar", "-xzf", InCheckout("tests/released/format-1.tar.gz"), "-C", dir.path(), "./store"};
    Insist(Process(unpack).Wait().status == 0, "the store is unpacked");
    records.emplace_back(kFormatFile, ReadFile(fs::path(dir / "store") / kFormatFile));
    const auto keep = [&](std::string_view key, std::string_view value) {
      records.emplace_back(key, value);
      return OkStatus();
    };
    Must(Must(graphstore::Database::Open(dir / "store", graphstore::Files(), /*create=*/false))
             ->ForEach("\x01", "\xFF", keep));
  }

  static const Released& Get() {
    static const Released only;
    return only;
  }

  TempDir dir;
  std::vector<std::pair<std::string, std::string>> records;
};

// Applies `change` to the frame in a record, if it has one.
std::string Reframed(const std::string& key, const std::string& value,
                     const std::function<std::string(std::string)>& change) {
  if (key == graphstore::kCoordinatorKey) return change(value);
  const size_t kind_at = graphstore::GraphPrefix(graphstore::GraphId{}).size();
  const bool is_segment =
      key.size() > kind_at && key[0] == 'g' && graphstore::RecordKind{key[kind_at]} == graphstore::RecordKind::kSegment;
  std::optional<storage::v1::SegmentRecord> segment = Parsed<storage::v1::SegmentRecord>(value);
  if (!is_segment || !segment) return value;
  segment->set_directory(change(segment->directory()));
  return segment->SerializeAsString();
}

Status AskAbout(const worker::Node& node, const std::string& graph) {
  const std::string scope = fmt::format("scope {{ graph: '{}' }} ", graph);
  const std::vector<std::pair<std::string, std::string>> calls = {
      {"GetObjects", Encoded<v1::GetObjectsRequest>(fmt::format("graph: '{}' keys: 'Zoë’s van'", graph))},
      {"Export", Encoded<v1::ExportRequest>(scope)},
      {"Visits", Encoded<v1::VisitsRequest>(scope + "location: 'own'")},
      {"Trace", Encoded<v1::TraceRequest>(scope + "object: '1' options { all_properties: true }")},
      {"Clones", Encoded<v1::ClonesRequest>(scope)}};
  Status status;
  for (const auto& [method, request] : calls) {
    const Status outcome =
        Exchange(node.InProcessChannel(), "/past.v1.PastService/" + method, request, kTimeout).status;
    if (IsStuck(outcome)) return outcome;
    status.Update(outcome);
  }
  return status;
}

// The number of a record, and what takes its place.
bool OpensStore(ByteReader input) {
  const Released& released = Released::Get();
  const size_t number = input.Fixed<uint8_t>();
  if (number >= released.records.size()) return false;
  const std::string& key = released.records[number].first;
  const TempDir dir;
  const worker::NodeOptions options = OptionsIn(dir);
  fs::copy(released.dir / "store", options.store.directory, fs::copy_options::recursive);
  if (key == kFormatFile) {
    WriteFile(fs::path(options.store.directory) / key, input.rest());
  } else {
    graphstore::RecordBatch batch;
    batch.Put(key, Reframed(key, std::string(input.rest()), WithChecksum));
    Must(
        Must(graphstore::Database::Open(options.store.directory, graphstore::Files(), /*create=*/false))->Write(batch));
  }
  const StatusOr<std::unique_ptr<worker::Node>> node = worker::Node::Start(options);
  if (!node.ok()) return false;
  Status status = AskAbout(**node, "default");
  if (!IsStuck(status)) status.Update(AskAbout(**node, "ships"));
  return status.ok();
}

std::vector<std::string> StoredRecords() {
  std::vector<std::string> seeds;
  for (const auto& [key, value] : Released::Get().records)
    seeds.push_back(Tagged(seeds.size(), Reframed(key, value, WithoutChecksum)));
  return seeds;
}

}  // namespace

FuzzTarget StoreTarget() { return {"stores", OpensStore, StoredRecords}; }

}  // namespace past
