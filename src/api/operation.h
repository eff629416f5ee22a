// An operation is something that a user can ask of a server. Each is declared once, as a struct:
//
//   struct Similar {
//     using Request = SimilarQuery;     its defaults are those of the parameters
//     using Row = Companion;            left out if there are no result columns
//     static constexpr About kAbout{.rpc = "Similar", .command = "similar", ...};
//     static void Declare(Parameters& parameters, Request& request);
//     static void Declare(Columns& columns, const Request& request, Row& row);
//   };
//
// The command line, the HTTP route, the gRPC method, the conversion from and to its messages, the OpenAPI file, the
// reference and the Python method all come from that. CONTRIBUTING.md walks through adding one. These may be added:
//
//     static Status Prepare(const Given& given, Request& request);   checks and completes what the flags have set
//     static bool CountsDays(const Request& request);                whether the server needs the zone of --tz
//     static bool NeedsAdmin(const Request& request);                whether this request needs more than `right`
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <typeinfo>

#include "api/columns.h"
#include "api/parameters.h"
#include "model/access.h"

namespace past::api {

// Which limit a request counts against while it runs.
enum class Admission : uint8_t {
  kNone,
  kStream,  // That of streams and writes.
  kQuery,   // That of queries. It can be listed and cancelled.
};

struct About {
  std::string_view rpc;      // Its method, in whichever service of past.v1.
  std::string_view command;  // One word or two. Empty if it is only called by other commands and by programs.
  std::string_view mode;     // If operations share a command: the flag that chooses this one.
  std::string_view summary;
  std::string_view example;

  std::optional<Right> right = Right::kRead;  // Without one, any token will do.
  Admission admission = Admission::kQuery;
  bool cluster_wide = false;   // The right is needed on all graphs, and not on the request's.
  bool without_lease = false;  // It works on a worker that has lost touch with its cluster.
  bool bulky = false;          // The audit log gets only the declared fields of a request, and not its rows.
  bool creates_store = false;  // With --data.
  bool takes_graph = true;     // Whether its command has --graph.
  bool http = true;            // Whether its command is a route too. Only those that read ever are.
};

// Whether the user gave a flag.
using Given = std::function<bool(std::string_view flag)>;

struct NoParameters {};

// A declaration without its types. A `void*` points to its Request or its Row.
struct Operation : About {
  // Also the fields of the scope. Every use of the parameters begins here.
  void Declare(Parameters& parameters, void* request) const;

  // Every column that an answer can have. They are for the reference, and give no values.
  std::vector<Column> AllColumns() const;

  // Empty messages.
  std::unique_ptr<wire::Message> NewRequestMessage() const;
  std::unique_ptr<wire::Message> NewResponseMessage() const;

  const std::type_info* type = nullptr;
  std::shared_ptr<void> (*new_request)() = nullptr;
  std::shared_ptr<void> (*new_row)() = nullptr;
  void (*declare_parameters)(Parameters&, void* request) = nullptr;
  void (*declare_columns)(Columns&, const void* request, void* row) = nullptr;  // Null if it has none.
  Status (*prepare)(const Given&, void* request) = nullptr;                     // These three may be null too.
  bool (*counts_days)(const void* request) = nullptr;
  bool (*needs_admin)(const void* request) = nullptr;
  bool answers_edges = false;

  // From the .proto files.
  std::string path;  // As in /past.v1.PastService/Trace.
  const wire::Message* request_prototype = nullptr;
  const wire::Message* response_prototype = nullptr;
  bool streams_requests = false;
  bool streams_responses = false;
  const google::protobuf::FieldDescriptor* session_request = nullptr;  // Its fields in a Session, if it has any.
  const google::protobuf::FieldDescriptor* session_response = nullptr;
  std::string_view graph_field;  // Empty if it names no graph.
  bool resumable = false;        // Whether its messages have resume tokens.
};

// In the order of the help.
std::span<const Operation> AllOperations();

// The first of that method, or of that declaration, which must be in the list of operations.cc.
const Operation* FindOperation(std::string_view rpc);
const Operation& OperationOf(const std::type_info& declaration);

template <typename Op>
const Operation& OperationOf() {
  static const Operation& operation = OperationOf(typeid(Op));
  return operation;
}

// The struct of a request that has come as a message.
template <typename Op>
StatusOr<typename Op::Request> Decode(const wire::Message& message) {
  typename Op::Request request;
  Parameters parameters(/*with_flags=*/false);
  OperationOf<Op>().Declare(parameters, &request);
  PAST_RETURN_IF_ERROR(wire::ReadFields(parameters.fields, message));
  return request;
}

}  // namespace past::api
