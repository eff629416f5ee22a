// Webhooks. Every receiver is one that the test starts on the loopback interface.
#include <httplib.h>
#include <nlohmann/json.hpp>

#include "rules/alerts.h"
#include "rules/webhook.h"
#include "support/waiting.h"

namespace past {
namespace {

class Receiver {
 public:
  Receiver() {
    server_.Post(".*", [this](const httplib::Request& request, httplib::Response& response) {
      ++calls;
      while (hangs) std::this_thread::sleep_for(std::chrono::milliseconds(2));
      const std::scoped_lock lock(mutex_);
      response.status = status;
      if (!redirect.empty()) response.set_header("Location", redirect);
      if (response.status / 100 == 2) taken_.push_back(request);
    });
    thread_ = std::jthread([this] { server_.listen_after_bind(); });
    EXPECT_TRUE(Eventually([&] { return server_.is_running(); }));
  }
  ~Receiver() {
    hangs = false;
    server_.stop();
  }

  std::string host() const { return fmt::format("127.0.0.1:{}", port_); }
  std::string url() const { return "http://" + host() + "/hook?desk=a%20b"; }

  std::vector<httplib::Request> taken() {
    const std::scoped_lock lock(mutex_);
    return taken_;
  }
  std::set<std::string> ids() {
    std::set<std::string> all;
    for (const httplib::Request& request : taken()) {
      const nlohmann::json body = nlohmann::json::parse(request.body);
      for (const auto& alert : body["alerts"]) all.insert(alert["id"].get<std::string>());
    }
    return all;
  }

  std::atomic<int> status = 204;
  std::atomic<bool> hangs = false;
  std::atomic<int> calls = 0;
  std::string redirect;

 private:
  httplib::Server server_;
  const int port_ = server_.bind_to_any_port("127.0.0.1");
  std::mutex mutex_;
  std::vector<httplib::Request> taken_;
  std::jthread thread_;
};

Rule PostingTo(const Receiver& receiver, const std::string& name = "hook") {
  return {.name = name, .events = {.objects = {"car \"1\""}}, .webhook = receiver.url()};
}

bool HasProblem(Deployment& past, std::string_view text) {
  return Eventually([&] { return Must(past.client().ListRules({})).at(0).problem.find(text) != std::string::npos; });
}

TEST(Webhooks, APostIsSignedAndRepeatedUntilItIsTakenAlsoAfterARestart) {
  Receiver receiver;
  receiver.status = 500;
  Deployment past({.webhook_hosts = {receiver.host()}}, 3);
  const std::string secret = Must(past.client().AddRule({}, PostingTo(receiver)));
  EXPECT_EQ(Must(past.client().AddRule({}, PostingTo(receiver))), secret);
  past.Write({SeenAt("car \"1\"", 0)});
  EXPECT_TRUE(HasProblem(past, "answered 500"));
  past.Restart(/*cleanly=*/false);
  past.Write({SeenAt("car \"1\"", 1)});
  receiver.status = 204;
  const std::vector<Alert> alerts = AlertsOf(past.client());
  EXPECT_TRUE(Eventually([&] { return receiver.ids() == std::set{alerts.at(0).id, alerts.at(1).id}; }));

  const httplib::Request post = receiver.taken().at(0);
  EXPECT_EQ(post.target, "/hook?desk=a%20b");
  const nlohmann::json first = nlohmann::json::parse(post.body)["alerts"][0];
  EXPECT_EQ(first["object"], "car \"1\"");
  EXPECT_EQ(first["time"], "2024-01-01T00:00:00Z");
  const std::string signature = post.get_header_value("Past-Signature");
  EXPECT_EQ(signature, rules::WebhookSignature(secret, std::stoll(signature.substr(2)), post.body));
  EXPECT_TRUE(Eventually([&] { return Must(past.client().ListRules({})).at(0).problem.empty(); }));
}

TEST(Webhooks, TheSignatureIsAnHmacOfTheTimeAndTheBody) {
  // From: printf '5.{}' | openssl dgst -sha256 -hmac key
  EXPECT_EQ(rules::WebhookSignature("key", 5, "{}"),
            "t=5,v1=9be615aec64f0d044b5ad6854ab1d893ec88617fb728d2149dcd3a3428e8c45d");
}

TEST(Webhooks, AReceiverThatHangsHoldsUpNoWriteAndNoOtherWebhook) {
  Receiver stuck;
  Receiver other;
  stuck.hangs = true;
  Deployment past({.webhook_hosts = {"127.0.0.1"}});
  ASSERT_OK(past.client().AddRule({}, PostingTo(stuck, "stuck")));
  ASSERT_OK(past.client().AddRule({}, PostingTo(other)));
  past.Write({SeenAt("car \"1\"", 0)});
  ASSERT_TRUE(Eventually([&] { return stuck.calls > 0; }));
  for (int minute = 1; minute < 20; ++minute) past.Write({SeenAt("car \"1\"", minute)});
  EXPECT_TRUE(Eventually([&] { return other.ids().size() == 20; }));
  EXPECT_THAT(stuck.ids(), testing::IsEmpty());
  stuck.hangs = false;
  EXPECT_TRUE(Eventually([&] { return stuck.ids().size() == 20; }));
}

TEST(Webhooks, NothingIsPostedToAHostThatIsNotAllowedNorByARedirect) {
  Receiver allowed;
  Receiver forbidden;  // NOLINT(misc-const-correctness): its own thread would change it.
  allowed.status = 307;
  allowed.redirect = forbidden.url();
  Deployment past({.webhook_hosts = {allowed.host()}});
  EXPECT_THAT(past.client().AddRule({}, PostingTo(forbidden)), Fails(StatusCode::kPermissionDenied, "--webhook-hosts"));
  Rule disguised = PostingTo(allowed);
  for (const std::string between : {"@", "\\@", "#@", "?@", " "}) {
    disguised.webhook = "http://" + allowed.host() + between + forbidden.host() + "/";
    EXPECT_THAT(past.client().AddRule({}, disguised), Fails(StatusCode::kInvalidArgument, "give a URL")) << between;
  }
  ASSERT_OK(past.client().AddRule({}, PostingTo(allowed)));
  past.Write({SeenAt("car \"1\"", 0)});
  EXPECT_TRUE(HasProblem(past, "answered 307"));

  // The settings count as they are when it posts.
  past.Stop(/*cleanly=*/true);
  const int calls = allowed.calls;
  past.next_options(0).webhook_hosts.clear();
  past.Restart(/*cleanly=*/true);
  EXPECT_TRUE(HasProblem(past, "may not post"));
  EXPECT_EQ(allowed.calls, calls);
  EXPECT_EQ(forbidden.calls, 0);
}

}  // namespace
}  // namespace past
