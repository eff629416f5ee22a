#include "wire/rpc_status.h"

#include "base/text.h"

namespace past::wire {

v1::Failure ToFailure(const Status& status) {
  v1::Failure failure;
  failure.set_code(static_cast<int32_t>(status.code()));
  failure.set_message(Printable(MessageOf(status)));
  failure.set_reason(static_cast<v1::Reason>(ReasonOf(status)));
  if (const std::vector<std::string> parts = PartsOf(status); parts.size() > 1) {
    for (const std::string& part : parts) failure.add_parts(Printable(part));
  }
  return failure;
}

Status FromFailure(const v1::Failure& failure) {
  const auto code = static_cast<StatusCode>(failure.code());
  return WithReason(failure.parts().empty() ? Status(code, failure.message())
                                            : StatusFromParts(code, {failure.parts().begin(), failure.parts().end()}),
                    v1::Reason_IsValid(failure.reason()) ? static_cast<Reason>(failure.reason()) : Reason::kNone);
}

grpc::Status ToGrpc(const Status& status) {
  if (status.ok()) return grpc::Status::OK;
  // All of it travels in headers, and clients refuse more than 8 KiB of them.
  constexpr size_t kLongest = 2000;
  constexpr size_t kLongestWithDetails = 1000;
  v1::Failure failure = ToFailure(status);
  if (failure.message().size() > kLongestWithDetails) failure.clear_parts();
  const bool details = failure.reason() != v1::REASON_UNSPECIFIED || !failure.parts().empty();
  failure.set_message(Printable(MessageOf(status).substr(0, details ? kLongestWithDetails : kLongest)));
  return {static_cast<grpc::StatusCode>(status.code()), failure.message(), details ? failure.SerializeAsString() : ""};
}

Status FromGrpc(const grpc::Status& status) {
  v1::Failure failure;
  if (!failure.ParseFromString(status.error_details())) failure.Clear();
  failure.set_code(status.error_code());
  failure.set_message(status.error_message());
  return FromFailure(failure);
}

}  // namespace past::wire
