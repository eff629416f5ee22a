// The handler of Load, which reads a table in Arrow's format with the readers of `past load`.
#include <algorithm>
#include <ranges>

#include "api/edges.h"
#include "formats/columnar/arrow_edges.h"
#include "formats/tables/catalogue_reader.h"
#include "formats/tables/edge_reader.h"
#include "formats/tables/schema.h"
#include "past/v1/load.pb.h"
#include "wire/edges.h"
#include "wire/types.h"
#include "worker/replication/graph_writer.h"
#include "worker/service/handlers.h"

namespace past::worker {
namespace {

constexpr uint64_t kMostTableRows = 262'144;
constexpr uint64_t kMostTableBytes = uint64_t{64} << 20;

formats::LoadOptions OptionsOf(const v1::LoadRequest& request) {
  const v1::LoadOptions& given = request.options();
  return {.object = given.object(),
          .time = given.time(),
          .location = given.location(),
          .lat = given.lat(),
          .lon = given.lon(),
          .lat_lon = given.lat_lon(),
          .lon_lat = given.lon_lat(),
          .zone = given.zone(),
          .end_time = given.end_time(),
          .end_location = given.end_location(),
          .end_lat = given.end_lat(),
          .end_lon = given.end_lon(),
          .object_key = given.object_key(),
          .keep = {given.keep().begin(), given.keep().end()},
          .tz = given.tz(),
          .time_format = given.time_format(),
          .repeated_hour = given.repeated_hour(),
          .snap_m = given.snap_m(),
          .exact_keys = given.exact_keys(),
          .exact_times = given.exact_times(),
          .exact_positions = given.exact_positions(),
          .has_edges = request.kind() == v1::TABLE_KIND_UNSPECIFIED,
          .name = "the table",
          .limits = {.unpacked_bytes = kMostTableBytes, .memory_bytes = 2 * kMostTableBytes}};
}

std::string WithFieldNames(std::string_view advice) {
  return Worded(ErrorFromText(StatusCode::kUnknown, advice), [](std::string_view flag) {
    std::string name(flag);
    std::ranges::replace(name, '-', '_');
    return name;
  });
}

// One request. All its rows are read before any is stored, so that it can be refused as a whole.
class TableLoad {
 public:
  TableLoad(const v1::LoadRequest& request, OnBadRow on_bad_row, v1::LoadResponse& response)
      : request_(request),
        on_bad_row_(on_bad_row),
        response_(response),
        options_(OptionsOf(request)),
        table_{.first_rows = request.first_rows(), .rows = request.rows()} {
    bad_rows_.DivertTo([this](const formats::BadRow& row) {
      receipt_.rejections.push_back({static_cast<uint32_t>(row.line - 1), row.column, WithFieldNames(row.reason)});
    });
  }

  // `Rows` is an EdgeBatch or a vector. store(rows) gives a receipt.
  template <typename Rows, typename Store>
  Status Run(StatusOr<formats::LoadReport> (*read)(formats::ArrowTable&, const formats::LoadOptions&,
                                                   const formats::LoadObserver&, formats::BadRows&,
                                                   const std::function<Status(Rows, formats::RowOrigin)>&),
             Store store) {
    Rows all;
    const formats::LoadObserver observer{
        .note = [&](std::string_view note) { response_.add_notes(WithFieldNames(note)); },
        .check = [&] { return CheckRowCount(all.size()); }};
    PAST_RETURN_IF_ERROR(read(table_, options_, observer, bad_rows_, [&](Rows rows, formats::RowOrigin origin) {
                           origins_.emplace_back(all.size(), std::move(origin));
                           all.empty() ? void(all = std::move(rows)) : Join(all, std::move(rows));
                           return OkStatus();
                         }).status());
    DescribeTable();
    if (request_.dry_run()) {
      receipt_.accepted = all.size();
      PAST_RETURN_IF_ERROR(Show(all));
    } else if (!table_.rows.empty() && (receipt_.rejections.empty() || on_bad_row_ == OnBadRow::kSkip)) {
      PAST_ASSIGN_OR_RETURN(const Receipt stored, store(std::move(all)));
      receipt_.accepted = stored.accepted;
      Locate(stored.rejections);
    }
    // Both ends of a trip may be refused.
    std::ranges::stable_sort(receipt_.rejections, {}, &Rejection::row);
    receipt_.rejections.erase(std::ranges::unique(receipt_.rejections, {}, &Rejection::row).begin(),
                              receipt_.rejections.end());
    wire::ToWire(receipt_, *response_.mutable_receipt());
    return wire::CheckNotRefused(receipt_, on_bad_row_);
  }

 private:
  static void Join(EdgeBatch& all, const EdgeBatch& more) { all.Append(more); }
  template <typename Row>
  static void Join(std::vector<Row>& all, std::vector<Row> more) {
    std::ranges::move(more, std::back_inserter(all));
  }

  Status Show(const EdgeBatch& edges) {
    if (request_.packed()) return edges.empty() ? OkStatus() : wire::PackForWrite(edges, *response_.mutable_edges());
    for (std::string& stream : formats::EdgesAsArrow(edges, 0, edges.size()))
      response_.mutable_edges()->add_arrow(std::move(stream));
    return OkStatus();
  }
  template <typename Row>
  Status Show(const std::vector<Row>& /*rows*/) {
    return OkStatus();
  }

  Status CheckRowCount(size_t good) const {
    const size_t rows = (table_.schema && table_.schema->has_trips() ? good / 2 : good) + receipt_.rejections.size();
    if (rows <= kMostTableRows) return OkStatus();
    return Invalid("the batch has more than {} rows; send smaller batches", kMostTableRows);
  }

  void DescribeTable() {
    using formats::Role;
    for (const auto& [role, name] : {std::pair(Role::kObject, "object"),
                                     {Role::kTime, "time"},
                                     {Role::kLocation, "location"},
                                     {Role::kLat, "lat"},
                                     {Role::kLon, "lon"},
                                     {Role::kToTime, "end_time"},
                                     {Role::kToLocation, "end_location"},
                                     {Role::kToLat, "end_lat"},
                                     {Role::kToLon, "end_lon"}}) {
      if (table_.schema->has(role))
        (*response_.mutable_columns())[name] = static_cast<uint32_t>(table_.schema->column(role));
    }
    response_.set_time_format(table_.time_format);
  }

  // Adds the store's rejections, which count the rows that it was given, under the rows of the table.
  void Locate(std::span<const Rejection> rejections) {
    for (const auto& [first, origin] : std::views::reverse(origins_)) {
      std::vector<Rejection> own;
      for (; !rejections.empty() && rejections.back().row >= first;
           rejections = rejections.first(rejections.size() - 1))
        own.emplace_back(rejections.back()).row -= static_cast<uint32_t>(first);
      bad_rows_.Add(origin, own);
    }
  }

  const v1::LoadRequest& request_;
  const OnBadRow on_bad_row_;
  v1::LoadResponse& response_;
  const formats::LoadOptions options_;
  formats::ArrowTable table_;
  formats::BadRows bad_rows_;
  std::vector<std::pair<size_t, formats::RowOrigin>> origins_;  // Each with the number of its first row.
  Receipt receipt_;
};

Status LoadTable(const Services& services, const Executor& executor, const Call& call, const v1::LoadRequest& request,
                 v1::LoadResponse& response) {
  PAST_RETURN_IF_ERROR(CheckGraphName(call.graph()));
  PAST_ASSIGN_OR_RETURN(const OnBadRow on_bad_row, wire::FromWire(request.on_bad_row()));
  if (request.replace() && request.kind() != v1::TABLE_KIND_UNSPECIFIED)
    return Invalid("{}", Advice("{replace} is for edges"));
  TableLoad load(request, on_bad_row, response);
  switch (request.kind()) {
    case v1::TABLE_KIND_UNSPECIFIED:
      return load.Run<EdgeBatch>(formats::ReadArrowEdges, [&](EdgeBatch edges) {
        return StoreEdges(services, executor, call,
                          {.graph = call.graph(), .edges = std::move(edges), .on_bad_row = on_bad_row},
                          request.replace());
      });
    case v1::TABLE_KIND_LOCATIONS:
      return load.Run<std::vector<LocationRow>>(formats::ReadArrowLocations, [&](const std::vector<LocationRow>& rows) {
        return services.writer.PutLocations(call.graph(), rows, on_bad_row, call.stop);
      });
    case v1::TABLE_KIND_OBJECTS:
      return load.Run<std::vector<ObjectRow>>(formats::ReadArrowObjects, [&](std::vector<ObjectRow> rows) {
        return StoreObjects(services, call.graph(), std::move(rows), on_bad_row, call.stop);
      });
    default:
      return Invalid("the kind of the table is unknown");
  }
}

}  // namespace

void AddLoadHandlers(const Services& services, Executor& executor) {
  executor.HandleMessages<api::Load>([&](const Call& call, const v1::LoadRequest& request, v1::LoadResponse& response) {
    return LoadTable(services, executor, call, request, response);
  });
}

}  // namespace past::worker
