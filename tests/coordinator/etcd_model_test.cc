#include "sim/etcd_model.h"

#include "support/edges.h"
#include "support/matchers.h"
#include "support/process.h"
#include "support/waiting.h"
#include "wire/grpc_transport.h"
#include "wire/tls.h"

namespace past::coordinator {
namespace {

namespace etcd = etcdserverpb;

// Sends each request to the real etcd and to the model. They number their leases differently.
class EtcdAndModel : public testing::Test {
 protected:
  template <typename Response>
  using Both = std::array<StatusOr<Response>, 2>;

  void SetUp() override {
    process.AwaitLine("ready to serve client requests");
    ASSERT_TRUE(Eventually([&] { return Ask<etcd::TxnResponse>([](size_t) { return etcd::TxnRequest(); })[0].ok(); }));
  }

  template <typename Response, typename MakeRequest>
  Both<Response> Ask(MakeRequest request_for) {
    Response real;
    Response modelled;
    const Status real_status = transport->Call(address, request_for(0), real, std::chrono::seconds(30));
    const Status model_status = model.handlers().Handle(request_for(1), modelled, StopSignal());
    return {real_status.ok() ? StatusOr<Response>(real) : real_status,
            model_status.ok() ? StatusOr<Response>(modelled) : model_status};
  }

  // Gives the index in `leases`.
  size_t Grant(int64_t seconds) {
    etcd::LeaseGrantRequest request;
    request.set_ttl(seconds);
    const auto [real, modelled] = Ask<etcd::LeaseGrantResponse>([&](size_t) { return request; });
    EXPECT_EQ(Must(real).ttl(), Must(modelled).ttl());
    leases.push_back({real->id(), modelled->id()});
    return leases.size() - 1;
  }

  template <typename Request, typename Response>
  Both<Response> AskAboutLease(size_t lease) {
    return Ask<Response>([&](size_t side) {
      Request request;
      request.set_id(leases[lease][side]);
      return request;
    });
  }

  std::string Spelled(const StatusOr<etcd::TxnResponse>& response, size_t side) const {
    if (!response.ok()) return "failed";
    std::string text = fmt::format("{} at {}:", response->succeeded(), response->header().revision());
    for (const etcd::ResponseOp& operation : response->responses()) {
      for (const etcd::KeyValue& entry : operation.response_range().kvs()) {
        const auto lease = std::ranges::find(leases, entry.lease(), [&](const auto& ids) { return ids[side]; });
        text += fmt::format(" {}={} under {}", entry.key(), entry.value(), lease - leases.begin());
      }
      text += ";";
    }
    return text;
  }

  // A transaction may change a key only once, so it has at most one change.
  etcd::TxnRequest SomeTransaction(uint64_t seed, size_t side) const {
    Dice dice(seed);
    const auto key = [&] { return dice.Pick({"a", "b", "c"}); };
    etcd::TxnRequest request;
    for (size_t left = dice.Below(3); left > 0; --left) {
      etcd::Compare& compare = *request.add_compare();
      compare.set_key(key());
      compare.set_target(dice.Pick({etcd::Compare::VERSION, etcd::Compare::VALUE, etcd::Compare::LEASE}));
      if (compare.target() == etcd::Compare::VERSION) compare.set_version(dice.Between(0, 2));
      if (compare.target() == etcd::Compare::VALUE) compare.set_value(dice.Pick({"", "x", "y"}));
      if (compare.target() == etcd::Compare::LEASE) compare.set_lease(dice.Pick(leases)[side]);
    }
    for (auto* operations : {request.mutable_success(), request.mutable_failure()}) {
      if (dice.OneIn(2)) {
        etcd::PutRequest& put = *operations->Add()->mutable_request_put();
        put.set_key(key());
        put.set_value(dice.Pick({"x", "y"}));
        put.set_lease(dice.OneIn(2) ? 0 : leases[dice.OneIn(4) ? dice.Below(leases.size()) : leases.size() - 1][side]);
      } else if (dice.OneIn(2)) {
        etcd::DeleteRangeRequest& range = *operations->Add()->mutable_request_delete_range();
        range.set_key(key());
        range.set_range_end(dice.Pick({"", "c", "d"}));
      }
      operations->Add()->mutable_request_range()->set_key(key());
    }
    return request;
  }

  TempDir dir;
  std::string address = FreeAddress();
  EtcdProcess process{dir / "etcd", address, FreeAddress()};
  std::unique_ptr<wire::Transport> transport = wire::NewGrpcTransport(wire::DialerWith({}));
  sim::EtcdModel model{SystemClock()};
  std::vector<std::array<int64_t, 2>> leases{{0, 0}};
};

TEST_F(EtcdAndModel, AnswerRandomRequestsAlike) {
  Dice dice(1);
  Grant(600);
  for (int step = 0; step < 1000; ++step) {
    const size_t lease = 1 + dice.Below(leases.size() - 1);
    if (dice.OneIn(50)) Grant(600);
    if (dice.OneIn(25)) {
      const auto [real, modelled] = AskAboutLease<etcd::LeaseRevokeRequest, etcd::LeaseRevokeResponse>(lease);
      ASSERT_EQ(real.status().code(), modelled.status().code()) << step;
    }
    if (dice.OneIn(10)) {
      const auto [real, modelled] = AskAboutLease<etcd::LeaseKeepAliveRequest, etcd::LeaseKeepAliveResponse>(lease);
      ASSERT_EQ(Must(real).ttl(), Must(modelled).ttl()) << step;
    }
    if (dice.OneIn(25)) {
      etcd::CompactionRequest request;
      request.set_revision(dice.Between(1, step + 1));
      const auto [real, modelled] = Ask<etcd::CompactionResponse>([&](size_t) { return request; });
      ASSERT_EQ(real.status().code(), modelled.status().code()) << step;
    }
    const uint64_t seed = dice.Bits();
    const auto [real, modelled] = Ask<etcd::TxnResponse>([&](size_t side) { return SomeTransaction(seed, side); });
    ASSERT_EQ(Spelled(real, 0), Spelled(modelled, 1)) << step << SomeTransaction(seed, 0).DebugString();
  }
}

TEST_F(EtcdAndModel, DropAKeyWhenItsLeaseRunsOut) {
  const size_t lease = Grant(1);
  const auto put = Ask<etcd::TxnResponse>([&](size_t side) {
    etcd::TxnRequest request;
    request.add_success()->mutable_request_put()->set_key("a");
    request.mutable_success(0)->mutable_request_put()->set_lease(leases[lease][side]);
    return request;
  });
  ASSERT_EQ(Spelled(put[0], 0), Spelled(put[1], 1));
  etcd::TxnRequest get;
  get.add_success()->mutable_request_range()->set_key("a");
  EXPECT_TRUE(Eventually([&] {
    const auto [real, modelled] = Ask<etcd::TxnResponse>([&](size_t) { return get; });
    return Spelled(real, 0) == "true at 3:;" && Spelled(modelled, 1) == "true at 3:;";
  }));
}

}  // namespace
}  // namespace past::coordinator
