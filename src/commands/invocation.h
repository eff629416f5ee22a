// One run of a command that comes from a declaration: from its flags to its request, and from its rows to its output.
#pragma once

#include <memory>
#include <optional>

#include "client/calls.h"
#include "commands/progress.h"
#include "commands/session.h"

namespace past::commands {

class Invocation {
 public:
  Invocation(Session& session, const Arguments& arguments, const api::Operation& operation)
      : session_(session), arguments_(arguments), operation_(operation), request_(operation.new_request()) {}

  // Fills the request and the call from the flags.
  Status ReadFlags();
  Status Connect();

  // Both, in that order, so that a mistyped flag creates no store.
  Status Begin();

  // All of a plain command after Begin: it asks, prints the answer, and ends the output.
  Status AskAndPrint();

  // For a command that prints rows itself. `properties` are columns after the declared ones, with their kinds.
  void OpenTable(std::vector<std::string> properties = {}, std::span<const KindSet> kinds = {});

  // Ends the output if `outcome` is OK, and explains the query if asked to.
  Status End(const Status& outcome = OkStatus());

  Client& client() const { return *client_; }
  const Call& call() const { return call_; }
  formats::TableWriter& table() const { return *table_; }

 protected:
  void* untyped_request() const { return request_.get(); }
  RowReader& rows() { return *rows_; }
  Status PrintRow(const Properties& properties);

 private:
  Status ReadGraph();
  Status PrintEdges();
  Status PrintEdgesWithLegs(const EdgeBatch& edges, const std::vector<RoadDistance>& legs);
  Status PrintRows();
  Status PrintRowsWithOwnProperties();
  StatusOr<std::vector<Properties>> PropertiesOfObjectsIn(const wire::Message& response,
                                                          const std::vector<std::string>& columns);
  PropertyChoice Choice() const;

  Session& session_;
  const Arguments& arguments_;
  const api::Operation& operation_;
  const std::shared_ptr<void> request_;
  bool by_road_ = false;
  bool lists_all_properties_ = false;
  Call call_;
  Explanation explanation_;
  formats::WriterOptions style_;
  Client* client_ = nullptr;
  std::string_view table_note_;  // Follows a table that has rows.
  bool has_rows_ = false;

  std::unique_ptr<RowReader> rows_;
  std::unique_ptr<formats::TableWriter> table_;
  std::vector<std::string> texts_;  // Of the current row; its cells point into them.
  std::vector<formats::Cell> cells_;

  // Of an answer of edges.
  Progress progress_;
  uint64_t edges_ = 0;
  PropertyKinds seen_;
  Position last_position_ = kNoPosition;
  double total_mm_ = 0;
};

// For a command that does more than ask and print.
template <typename Op>
class InvocationOf : public Invocation {
 public:
  InvocationOf(Session& session, const Arguments& arguments, const api::Operation& operation = api::OperationOf<Op>())
      : Invocation(session, arguments, operation) {}

  auto& request() const { return *static_cast<api::RequestOf<Op>*>(untyped_request()); }

  // After OpenTable.
  template <typename Declared = Op>
  Status Print(const Declared::Row& row, const Properties& properties = {}) {
    rows().template row<typename Declared::Row>() = row;
    return PrintRow(properties);
  }

  // The whole output.
  template <typename Declared = Op>
  Status PrintAll(std::span<const typename Declared::Row> all) {
    OpenTable();
    for (const auto& row : all) PAST_RETURN_IF_ERROR(Print(row));
    return End();
  }
};

}  // namespace past::commands
