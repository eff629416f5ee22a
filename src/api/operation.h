// An operation is something that a user can ask of a server. Each is declared once, as a struct:
//
//   struct Similar : Query<SimilarQuery, Companion> {
//     static constexpr About kAbout{kReads, "Similar", "similar", "Who travels with an object", "past similar AB-1"};
//     static void Declare(Parameters& parameters, Request& request);
//     static void Declare(Columns& columns, Row& row, const Request& request);   the request may be left out
//   };
//
// Its Request has the defaults of the parameters, and is left out if there are none. Its Row is left out if there are
// no result columns. The command line, the HTTP route, the gRPC method, the conversion from and to its messages, the
// OpenAPI file, the reference and the Python method all come from that. CONTRIBUTING.md walks through adding one. These
// may be added:
//
//     static Status Prepare(const Given& given, Request& request);   checks and completes what the flags have set
//     static bool CountsDays(const Request& request);                whether the server needs the zone of --tz
//     static bool NeedsAdmin(const Request& request);                whether this request needs the admin right
//     static std::string_view PrepareTable(Request& request);        adapts it to a reader, and gives a note for them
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

// Who may call an operation, and how the executor admits it.
struct Access {
  std::optional<Right> right = Right::kRead;  // Without one, any token will do.
  Admission admission = Admission::kQuery;
  bool cluster_wide = false;   // The right is needed on all graphs, and not on the request's.
  bool without_lease = false;  // It works on a worker that has lost touch with its cluster.
};

constexpr Access kReads;
constexpr Access kGraphAdmin{Right::kAdmin, Admission::kNone};
constexpr Access kClusterAdmin{Right::kAdmin, Admission::kNone, /*cluster_wide=*/true};

// What sets a few operations apart. They combine with |.
constexpr unsigned kBulky = 1;         // The audit log gets only the declared fields of a request, and not its rows.
constexpr unsigned kCreatesStore = 2;  // With --data.
constexpr unsigned kNoGraphFlag = 4;
constexpr unsigned kNoHttp = 8;  // Otherwise the command of an operation that only reads is a route too.
constexpr unsigned kPost = 16;   // It changes something, so its route is for POST.

struct About : Access {
  std::string_view rpc;  // Its method, in whichever service of past.v1.

  // One word or two, or none if only other commands and programs call it. If several operations share a command, all
  // but the first add the flag that chooses them, as in "clones --evidence".
  std::string_view command;
  std::string_view summary;
  std::string_view example;
  unsigned traits = 0;
};

// Whether the user gave a flag.
using Given = std::function<bool(std::string_view flag)>;

// For a query about all objects or one. An empty variable in a script must not mean all.
inline Status CheckOptionalObject(const Given& given, const std::string& object) {
  return given("OBJECT") && object.empty() ? Invalid("the object is empty; give a key, or leave it out") : OkStatus();
}

struct NoParameters {};

// The base of a declaration whose two structs exist already.
template <typename RequestStruct, typename RowStruct>
struct Query {
  using Request = RequestStruct;
  using Row = RowStruct;
};

template <typename Op>
auto MakeRequest() {
  if constexpr (requires { typename Op::Request; }) {
    return typename Op::Request();
  } else {
    return NoParameters();
  }
}

template <typename Op>
using RequestOf = decltype(MakeRequest<Op>());

// A declaration without its types. A `void*` points to its Request or its Row.
struct Operation : About {
  // Also the fields of the scope. Every use of the parameters begins here.
  void Declare(Parameters& parameters, void* request) const;

  // Every column that an answer can have. They are for the reference, and give no values.
  std::vector<Column> AllColumns() const;

  // Empty messages.
  std::unique_ptr<wire::Message> NewRequestMessage() const;
  std::unique_ptr<wire::Message> NewResponseMessage() const;

  bool has(unsigned trait) const { return (traits & trait) != 0; }

  std::string_view mode;  // The flag at the end of its command, which is taken off that.
  bool http = false;
  const std::type_info* type = nullptr;
  std::shared_ptr<void> (*new_request)() = nullptr;
  std::shared_ptr<void> (*new_row)() = nullptr;
  void (*declare_parameters)(Parameters&, void* request) = nullptr;
  void (*declare_columns)(Columns&, const void* request, void* row) = nullptr;  // Null if it has none.
  Status (*prepare)(const Given&, void* request) = nullptr;                     // These three may be null too.
  bool (*counts_days)(const void* request) = nullptr;
  bool (*needs_admin)(const void* request) = nullptr;
  std::string_view (*prepare_table)(void* request) = nullptr;  // So may this.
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
