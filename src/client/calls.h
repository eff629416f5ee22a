// Calling any declared operation: from its struct to its request, and from its responses to rows. It is not installed.
#pragma once

#include <google/protobuf/message.h>

#include "api/operation.h"
#include "client/client.h"
#include "client/connection.h"

namespace past {
namespace v1 {
class EdgePart;
}

// The message for `request`, which is the operation's struct, within the scope of the call.
std::unique_ptr<wire::Message> RequestMessage(const api::Operation& operation, const Call& call, void* request);

// Connection::Ask with that message. It fills in the call's explanation.
Status AskWith(Connection& connection, const api::Operation& operation, const Call& call, void* request,
               const Connection::Take& take);

// Passes on the names and kinds of the properties, which the first part of an answer of edges has.
Status AnnounceColumns(const v1::EdgePart& part, const EdgeAnswer& answer);

// For an operation that answers with edges.
Status AskForEdges(Connection& connection, const api::Operation& operation, const Call& call, void* request,
                   bool with_properties, const EdgeAnswer& answer);

// Reads the rows of responses into one struct, by the operation's columns.
class RowReader {
 public:
  // It keeps a pointer to `request`.
  RowReader(const api::Operation& operation, const void* request, api::Columns::Use use = api::Columns::Use::kWire);

  // Calls `visit` with each row in row().
  Status ForEachRow(const wire::Message& response, const std::function<Status()>& visit);

  template <typename Row>
  Row& row() {
    return *static_cast<Row*>(row_.get());
  }

  const std::vector<api::Column>& shown() const { return columns_.shown; }
  const Properties* properties() const { return columns_.properties; }

  template <typename Row>
  Status Collect(const wire::Message& response, std::vector<Row>& rows) {
    return ForEachRow(response, [&] {
      rows.push_back(row<Row>());
      return OkStatus();
    });
  }

 private:
  std::shared_ptr<void> row_;
  api::Columns columns_;
  std::unique_ptr<wire::Binding> binding_;
};

template <typename Op, typename Message>
Message MessageFor(const Call& call, api::RequestOf<Op> request = {}) {
  return std::move(dynamic_cast<Message&>(*RequestMessage(api::OperationOf<Op>(), call, &request)));
}

// Gives `take` each response, as a message of that type.
template <typename Op, typename Response, typename Take>
Status Exchange(Connection& connection, const Call& call, wire::Message& request, const Take& take) {
  return connection.Ask(api::OperationOf<Op>(), request, call.timeout,
                        [&](const wire::Message& part) { return take(static_cast<const Response&>(part)); });
}

template <typename Op>
Status AskForRows(Connection& connection, const Call& call, typename Op::Request request,
                  const Sink<std::vector<typename Op::Row>>& sink) {
  RowReader reader(api::OperationOf<Op>(), &request);
  return AskWith(connection, api::OperationOf<Op>(), call, &request, [&](const wire::Message& response) -> Status {
    std::vector<typename Op::Row> rows;
    PAST_RETURN_IF_ERROR(reader.Collect(response, rows));
    return rows.empty() ? OkStatus() : sink(std::move(rows));
  });
}

template <typename Op>
StatusOr<std::vector<typename Op::Row>> AskForAll(Connection& connection, const Call& call,
                                                  api::RequestOf<Op> request = {}) {
  RowReader reader(api::OperationOf<Op>(), &request);
  std::vector<typename Op::Row> rows;
  PAST_RETURN_IF_ERROR(AskWith(connection, api::OperationOf<Op>(), call, &request,
                               [&](const wire::Message& response) { return reader.Collect(response, rows); }));
  return rows;
}

template <typename Op>
StatusOr<typename Op::Row> AskForOne(Connection& connection, const Call& call, api::RequestOf<Op> request = {}) {
  PAST_ASSIGN_OR_RETURN(auto rows, AskForAll<Op>(connection, call, std::move(request)));
  if (rows.empty()) return Error(StatusCode::kInternal, "the server sent no answer");
  return std::move(rows.back());
}

// For an answer that is one struct with a Bind function: the response, or its field of that name.
template <typename Op, typename Result>
StatusOr<Result> AskForRecord(Connection& connection, const Call& call, api::RequestOf<Op> request = {},
                              std::string_view field = {}) {
  Result result{};
  wire::Fields fields;
  if constexpr (wire::Bindable<Result>) {
    field.empty() ? Bind(fields, result) : fields.Nest(field, result);
  } else {
    fields.Add(field, result);
  }
  PAST_RETURN_IF_ERROR(AskWith(connection, api::OperationOf<Op>(), call, &request,
                               [&](const wire::Message& response) { return wire::ReadFields(fields, response); }));
  return result;
}

// For an operation whose answer says nothing.
template <typename Op>
Status Perform(Connection& connection, const Call& call, api::RequestOf<Op> request = {}) {
  return AskWith(connection, api::OperationOf<Op>(), call, &request,
                 [](const wire::Message& /*response*/) { return OkStatus(); });
}

}  // namespace past
