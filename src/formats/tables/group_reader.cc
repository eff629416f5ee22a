#include "formats/tables/group_reader.h"

#include <absl/container/flat_hash_map.h>

#include "base/text.h"
#include "formats/inference/column_names.h"
#include "formats/tables/row_reader.h"

namespace past::formats {
namespace {

StatusOr<size_t> ColumnOfGroups(const Schema& schema) {
  for (const KeptColumn& kept : schema.kept) {
    if (Lowercase(kept.property) == "group") return kept.column;
  }
  // Unless one of the two names is known, the first row may be no header, and would be lost.
  if (schema.kept.size() == 1 && RankOf(schema.names[schema.column(Role::kObject)], kObjectNames) != Rank::kNone)
    return schema.kept[0].column;
  return Invalid("{}: a file of groups needs a header with the columns object,group", schema.file);
}

// Collects the rows of all tables under a path, each object once.
class GroupRows {
 public:
  explicit GroupRows(GroupChange& change) : change_(change) {}

  Status Read(TableFile& file, size_t column) {
    RowReader rows(file);
    while (rows.NextChunk()) {
      while (rows.NextRow()) {
        if (!rows.SkipIfHeader()) Add(rows, column);
      }
      rows.EndBatch();
    }
    return rows.status();
  }

 private:
  void Add(RowReader& rows, size_t column) {
    const std::string object(rows.Text(Role::kObject));
    const std::string group(rows.Text(column));
    if (!rows.CheckKey(Role::kObject, object)) return;
    if (const Status status = CheckKey(group); !group.empty() && !status.ok()) {
      rows.Refuse(column, "the group " + MessageOf(status));
    } else if (const auto [known, added] = seen_.try_emplace(object, change_.objects.size()); added) {
      change_.objects.push_back(object);
      change_.groups.push_back(group);
    } else if (const std::string& earlier = change_.groups[known->second]; earlier != group) {
      rows.Refuse(column, fmt::format("an object is in one group only, and an earlier row puts {} into {}",
                                      Quoted(object), Quoted(earlier)));
    }
  }

  GroupChange& change_;
  absl::flat_hash_map<std::string, size_t> seen_;  // The row of each object.
};

}  // namespace

Status ReadGroups(const std::string& path, LoadOptions options, const LoadObserver& observer, GroupChange& change) {
  options.has_edges = false;
  BadRows bad_rows;
  bad_rows.OfferNoRejects();
  GroupRows rows(change);
  const auto read = [&](TableFile& file) -> Status {
    PAST_ASSIGN_OR_RETURN(const size_t column, ColumnOfGroups(*file.schema()));
    return file.Read(1, [&] { return rows.Read(file, column); });
  };
  return ForEachTable(path, Contents::kObjects, options, observer, bad_rows, read).status();
}

}  // namespace past::formats
