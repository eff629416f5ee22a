#include "client/calls.h"

#include "past/v1/queries.pb.h"
#include "wire/edges.h"

namespace past {
namespace {

// Null if the message has no such field.
const wire::Message* FieldOf(const wire::Message& message, std::string_view name) {
  const google::protobuf::FieldDescriptor* field = wire::FindField(*message.GetDescriptor(), name);
  return field ? &message.GetReflection()->GetMessage(message, field) : nullptr;
}

}  // namespace

std::unique_ptr<wire::Message> RequestMessage(const api::Operation& operation, const Call& call, void* request) {
  api::Parameters parameters(/*with_flags=*/false);
  parameters.scope = {
      .graph = call.graph, .where = call.where, .time_zone = call.time_zone, .explain = call.explanation != nullptr};
  parameters.scope.groups = call.groups;
  operation.Declare(parameters, request);
  std::unique_ptr<wire::Message> message = operation.NewRequestMessage();
  wire::WriteFields(parameters.fields, *message);
  return message;
}

Status AskWith(Connection& connection, const api::Operation& operation, const Call& call, void* request,
               const Connection::Take& take) {
  return connection.Ask(
      operation, *RequestMessage(operation, call, request), call.timeout, [&](const wire::Message& response) -> Status {
        const wire::Message* explained = call.explanation ? FieldOf(response, "explanation") : nullptr;
        if (explained && explained->ByteSizeLong() > 0) {
          PAST_ASSIGN_OR_RETURN(*call.explanation, wire::FromWire<Explanation>(*explained));
        }
        return take(response);
      });
}

Status AnnounceColumns(const v1::EdgePart& part, const EdgeAnswer& answer) {
  if (!answer.columns) return OkStatus();
  if (answer.kinds) PAST_RETURN_IF_ERROR(answer.kinds({part.property_kinds().begin(), part.property_kinds().end()}));
  return answer.columns({part.property_names().begin(), part.property_names().end()});
}

Status AskForEdges(Connection& connection, const api::Operation& operation, const Call& call, void* request,
                   bool with_properties, const EdgeAnswer& answer) {
  bool announce = with_properties;
  return AskWith(connection, operation, call, request, [&](const wire::Message& response) -> Status {
    const auto& part = static_cast<const v1::EdgePart&>(*FieldOf(response, "part"));
    if (std::exchange(announce, false)) PAST_RETURN_IF_ERROR(AnnounceColumns(part, answer));
    PAST_ASSIGN_OR_RETURN(wire::ReceivedEdges received, wire::EdgesFromWire({}, part.edges()));
    if (received.edges.empty()) return OkStatus();
    if (const wire::Message* sent = answer.legs ? FieldOf(response, "legs") : nullptr) {
      PAST_ASSIGN_OR_RETURN(std::vector<RoadDistance> legs, wire::FromWire(static_cast<const v1::RoadLegs&>(*sent)));
      if (legs.size() != received.edges.size())
        return Error(StatusCode::kUnimplemented,
                     "the answer has no legs; ask for them with by_road, of a server that knows roads");
      PAST_RETURN_IF_ERROR(answer.legs(std::move(legs)));
    }
    return answer.edges(std::move(received.edges));
  });
}

RowReader::RowReader(const api::Operation& operation, const void* request, api::Columns::Use use)
    : row_(operation.new_row()), columns_(use) {
  operation.declare_columns(columns_, request, row_.get());
  binding_ = std::make_unique<wire::Binding>(columns_.fields, *operation.response_prototype->GetDescriptor());
}

Status RowReader::ForEachRow(const wire::Message& response, const std::function<Status()>& visit) {
  PAST_ASSIGN_OR_RETURN(const int rows, binding_->CountRows(response));
  const std::function<Status(int)> read = binding_->ReaderOf(response);
  for (int row = 0; row < rows; ++row) {
    PAST_RETURN_IF_ERROR(read(row));
    PAST_RETURN_IF_ERROR(visit());
  }
  return OkStatus();
}

}  // namespace past
