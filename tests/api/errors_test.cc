#include <gmock/gmock.h>

#include "base/text.h"
#include "support/matchers.h"
#include "wire/rpc_status.h"

namespace past {
namespace {

using testing::ElementsAre;

TEST(TypedErrors, KeepTheirReasonAndParametersThroughContextAndGrpc) {
  const Status made = WithReason(Invalid("{}", Advice("{} is late; swap {from} and {to}", 7)), Reason::kMemoryLimit);
  const Status arrived = wire::FromGrpc(wire::ToGrpc(Annotate(made, "worker w2")));
  EXPECT_EQ(MessageOf(arrived), "worker w2: 7 is late; swap --from and --to");
  EXPECT_EQ(ReasonOf(arrived), Reason::kMemoryLimit);
  EXPECT_THAT(PartsOf(arrived), ElementsAre("worker w2: 7 is late; swap ", "from", " and ", "to", ""));
  EXPECT_EQ(Worded(arrived, [](std::string_view name) { return fmt::format("<{}>", name); }),
            "worker w2: 7 is late; swap <from> and <to>");
}

TEST(TypedErrors, TakeNoTextOfAUserForAParameter) {
  const std::string key("--time {to} \0x\0", 15);
  const Status status = BlameParameter(Invalid("{}", Advice("{} is no key", Quoted(key))), "location");
  EXPECT_THAT(PartsOf(status), ElementsAre("", "location", ": " + Quoted(key) + " is no key"));
  EXPECT_EQ(ReasonOf(status), Reason::kBadParameter);
}

TEST(TypedErrors, ALongMessageStillFitsTheHeadersAndKeepsItsReason) {
  const grpc::Status sent =
      wire::ToGrpc(WithReason(Invalid("{}", Advice("{} {to}", std::string(9000, 'x'))), Reason::kUnrecoverable));
  EXPECT_LT(sent.error_message().size() + sent.error_details().size(), 3000);
  EXPECT_EQ(ReasonOf(wire::FromGrpc(sent)), Reason::kUnrecoverable);
}

}  // namespace
}  // namespace past
