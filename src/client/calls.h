// What the calls of Client have in common. Private to this folder.
#pragma once

#include "client/client.h"
#include "client/connection.h"
#include "wire/traffic.h"

namespace past {

template <typename Request>
Request RequestOn(const std::string& graph) {
  Request request;
  request.set_graph(graph);
  return request;
}

inline void ScopeToWire(const Call& call, v1::Scope& out) {
  out.set_graph(call.graph);
  out.set_explain(call.explanation != nullptr);
  out.mutable_where()->Add(call.where.begin(), call.where.end());
  if (!call.time_zone.empty()) out.set_time_zone(call.time_zone);
}

template <typename Row>
auto RowsTo(const Sink<std::vector<Row>>& sink) {
  return [&sink](const auto& response) -> Status {
    PAST_ASSIGN_OR_RETURN(std::vector<Row> rows, FromWire(response));
    return rows.empty() ? OkStatus() : sink(std::move(rows));
  };
}

// It is tried again until a part has come.
template <typename Stub, typename Request, typename Response, typename Take>
Status Stream(Connection& connection, const Call& call,
              std::unique_ptr<grpc::ClientReader<Response>> (Stub::*method)(grpc::ClientContext*, const Request&),
              const Request& request, Take take) {
  PAST_RETURN_IF_ERROR(CheckText(request));
  return connection.Retry([&](Connection::Server& server, bool& committed) {
    const auto take_part = [&](const Response& part) {
      committed = true;
      return take(part);
    };
    return connection.Receive(server, method, request, take_part, call.timeout);
  });
}

}  // namespace past
