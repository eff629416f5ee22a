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
    PAST_ASSIGN_OR_RETURN(std::vector<Row> rows, wire::FromWire(response));
    return rows.empty() ? OkStatus() : sink(std::move(rows));
  };
}

// Gives `take` each message of the answer once, even if the answer is cut.
template <typename Stub, typename Request, typename Response, typename Take>
Status Stream(Connection& connection, const Call& call,
              std::unique_ptr<grpc::ClientReader<Response>> (Stub::*method)(grpc::ClientContext*, const Request&),
              const Request& request, Take take) {
  PAST_RETURN_IF_ERROR(CheckText(request));
  AnswerStream answer(connection.most_held_bytes(),
                      [&](const AnswerStream::Message& part) { return take(static_cast<const Response&>(part)); });
  const auto attempt = [&](Connection::Server& server, const std::string& /*token*/, std::optional<Duration> timeout) {
    return connection.Receive(server, method, request, [&](Response& part) { return answer.Add(part); }, timeout);
  };
  PAST_RETURN_IF_ERROR(connection.Resume(answer, call.timeout, attempt));
  return answer.Finish();
}

}  // namespace past
