#include "backup/erasure_journal.h"

#include <ranges>

#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include "base/text.h"
#include "codec/frame.h"
#include "partition/address_set.h"

namespace past::backup {
namespace {

// A file is named for its graph's id, and for the first and the last number of its records.
constexpr std::string_view kSuffix = ".erasures";

struct JournalFile {
  std::string name;
  uint64_t graph_id = 0;
  AddressRange numbers;
};

std::string NameOf(uint64_t graph_id, AddressRange numbers) {
  return fmt::format("{:016x}-{}-{}{}", graph_id, numbers.first, numbers.last, kSuffix);
}

StatusOr<std::vector<JournalFile>> FilesOf(const BackupSet& set) {
  PAST_ASSIGN_OR_RETURN(const std::vector<std::string> names, set.storage().List());
  std::vector<JournalFile> files;
  for (const std::string& name : names) {
    if (!name.ends_with(kSuffix)) continue;
    const std::vector<std::string> parts = absl::StrSplit(name, absl::ByAnyChar("-."));
    JournalFile file{.name = name};
    if (parts.size() == 4 && absl::SimpleHexAtoi(parts[0], &file.graph_id) &&
        absl::SimpleAtoi(parts[1], &file.numbers.first) && absl::SimpleAtoi(parts[2], &file.numbers.last) &&
        file.numbers.first <= file.numbers.last && file.numbers.last <= kLastAddress) {
      files.push_back(std::move(file));
    }
  }
  return files;
}

StatusOr<Erasure> ErasureIn(const ErasureRecord& record) {
  PAST_ASSIGN_OR_RETURN(const Removals removals, DecodeRemovals(record.removals()));
  if (removals.erasures.size() != 1 || removals.erasures[0].kind == Erasure::Kind::kCorrection)
    return Corrupt("the record of an erasure is malformed");
  return removals.erasures[0];
}

}  // namespace

Status RecordErasures(const ErasureHistory& history, const BackupSet& set) {
  PAST_ASSIGN_OR_RETURN(const std::vector<JournalFile> files, FilesOf(set));
  std::map<uint64_t, std::vector<AddressRange>> ranges;
  for (const JournalFile& file : files) ranges[file.graph_id].push_back(file.numbers);

  for (uint64_t graph_id = 0, number = 0;;) {
    PAST_ASSIGN_OR_RETURN(ErasureRecords page, history.PageAfter(graph_id, number));
    if (page.records().empty()) return OkStatus();
    graph_id = page.records(0).graph_id();
    number = page.records().rbegin()->number();

    const AddressSet recorded(ranges[graph_id]);
    ErasureRecords missing;
    for (ErasureRecord& record : *page.mutable_records()) {
      if (!recorded.Contains(record.number())) *missing.add_records() = std::move(record);
    }
    if (missing.records().empty()) continue;
    const AddressRange numbers{.first = missing.records(0).number(), .last = missing.records().rbegin()->number()};
    PAST_RETURN_IF_ERROR(
        set.storage().WriteAll(NameOf(graph_id, numbers), codec::SealFrame(missing.SerializeAsString(), Codec::kNone)));
  }
}

Status ForEachErasure(const BackupSet& set, const std::function<Status(const ErasureRecord&)>& visit) {
  PAST_ASSIGN_OR_RETURN(const std::vector<JournalFile> files, FilesOf(set));
  for (const JournalFile& file : files) {
    PAST_ASSIGN_OR_RETURN(const std::string frame, set.storage().ReadAll(file.name));
    std::string scratch;
    const StatusOr<std::string_view> bytes = codec::OpenFrame(frame, scratch);
    ErasureRecords page;
    if (!bytes.ok() || !page.ParseFromArray(bytes->data(), static_cast<int>(bytes->size()))) {
      return Corrupt("{}, which records erasures, is damaged; if you remove it, repeat them after the restore",
                     Printable(file.name));
    }
    for (const ErasureRecord& record : page.records()) PAST_RETURN_IF_ERROR(visit(record));
  }
  return OkStatus();
}

StatusOr<std::vector<RecordedErasure>> ListErasures(const BackupSet& set) {
  std::map<uint64_t, RecordedErasure> by_id;
  std::set<std::pair<uint64_t, uint64_t>> seen;
  PAST_RETURN_IF_ERROR(ForEachErasure(set, [&](const ErasureRecord& record) -> Status {
    PAST_ASSIGN_OR_RETURN(const Erasure erasure, ErasureIn(record));
    if (!seen.emplace(record.graph_id(), record.number()).second) return OkStatus();
    const RecordedErasure first{.id = erasure.token,
                                .graph = record.graph(),
                                .made = erasure.made,
                                .by_location = !erasure.location.empty(),
                                .by_condition = erasure.list != 0,
                                .range = erasure.range};
    RecordedErasure& row = by_id.try_emplace(erasure.token, first).first->second;
    row.objects += erasure.object_digest.empty() ? 0U : 1U;
    row.range = {std::min(row.range.begin, erasure.range.begin), std::max(row.range.end, erasure.range.end)};
    return OkStatus();
  }));
  const auto rows = std::views::values(by_id);
  std::vector<RecordedErasure> all(rows.begin(), rows.end());
  std::ranges::stable_sort(all, {}, &RecordedErasure::made);
  return all;
}

bool LaterErasures::Concerns(const ErasureRecord& record, const Erasure& erasure) const {
  if (record.graph() != graph_.settings().name()) return false;
  if (record.graph_id() == graph_.id()) return record.number() > graph_.erased();
  // The erasure was made in a restored copy of the graph, whose erasures are numbered separately. A backup of format 1
  // gives only the name.
  return (graph_.ancestor() == 0 || record.ancestor() == graph_.ancestor()) && erasure.made >= began_;
}

Status LaterErasures::Add(const ErasureRecord& record) {
  PAST_ASSIGN_OR_RETURN(Erasure erasure, ErasureIn(record));
  if (!Concerns(record, erasure)) return OkStatus();
  (undone_.contains(erasure.token) ? passed_over_ : applied_).insert(erasure.token);
  if (undone_.contains(erasure.token)) return OkStatus();

  OfOneId& known = by_graph_id_[record.graph_id()];
  if (erasure.list != 0 && !known.lists.contains(erasure.list)) {
    const auto bytes = std::make_shared<const std::string>(record.edge_list());
    PAST_ASSIGN_OR_RETURN(graphstore::EdgeList list,
                          graphstore::EdgeList::Over({.bytes = *bytes, .owner = bytes}, record.graph_id()));
    known.lists.emplace(erasure.list, std::move(list));
  }
  known.erasures.emplace(record.number(), std::move(erasure));
  return OkStatus();
}

void LaterErasures::Finish() {
  for (auto& [graph_id, known] : std::exchange(by_graph_id_, {})) {
    Removals removals;
    for (const Erasure& erasure : std::views::values(known.erasures)) removals.erasures.push_back(erasure);
    filters_.push_back(std::make_unique<const graphstore::RemovalFilter>(
        std::move(removals), graph_id, std::move(known.lists), graphstore::RemovalFilter::Locations::kConcealed));
  }
}

EdgeBatch LaterErasures::Apply(EdgeBatch edges, const graphstore::Catalogue& catalogue) const {
  for (const auto& filter : filters_) edges = filter->Apply(std::move(edges), 0, catalogue);
  return edges;
}

bool LaterErasures::TakesProperties(std::string_view object) const {
  return std::ranges::any_of(filters_, [&](const auto& filter) { return filter->TakesProperties(object, 0); });
}

}  // namespace past::backup
