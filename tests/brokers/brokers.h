// Brokers for tests: a real NATS server, and librdkafka's mock cluster, which speaks Kafka's protocol.
#pragma once

#include <csignal>
#include <memory>
#include <optional>

#include <fmt/format.h>
#include <gtest/gtest.h>
#include <librdkafka/rdkafka.h>
#include <librdkafka/rdkafka_mock.h>
#include <nats/nats.h>

#include "brokers/source.h"
#include "support/process.h"

namespace past {

// Each has the topics `sightings` and `dead`.
class Broker {
 public:
  virtual ~Broker() = default;

  virtual std::string Url(const std::string& topic) const = 0;
  virtual void Publish(const std::vector<std::string>& messages) = 0;
  virtual void Crash() = 0;
  virtual void Recover() = 0;

  // A reader of the topic `sightings`.
  StatusOr<std::unique_ptr<brokers::Source>> Open(const std::string& consumer) const {
    const std::string url = Url("sightings");
    const size_t host = url.find("//") + 2;
    const brokers::SourceOptions options{
        .servers = {url.substr(host, url.rfind('/') - host)}, .topic = "sightings", .consumer = consumer};
    return url.starts_with("kafka") ? brokers::OpenKafka(options) : brokers::OpenNats(options);
  }
};

class KafkaBroker final : public Broker {
 public:
  KafkaBroker() {
    rd_kafka_mock_topic_create(cluster(), "sightings", kPartitions, 3);
    rd_kafka_mock_topic_create(cluster(), "dead", 1, 3);
  }

  std::string Url(const std::string& topic) const override {
    return fmt::format("kafka://{}/{}", rd_kafka_mock_cluster_bootstraps(cluster()), topic);
  }

  void Publish(const std::vector<std::string>& messages) override {
    const Client producer = NewClient("bootstrap.servers", rd_kafka_mock_cluster_bootstraps(cluster()));
    for (const std::string& message : messages) {
      ASSERT_EQ(rd_kafka_producev(producer.get(), RD_KAFKA_VTYPE_TOPIC, "sightings", RD_KAFKA_VTYPE_PARTITION,
                                  sent_++ % kPartitions, RD_KAFKA_VTYPE_MSGFLAGS, RD_KAFKA_MSG_F_COPY,
                                  RD_KAFKA_VTYPE_VALUE, message.data(), message.size(), RD_KAFKA_VTYPE_END),
                RD_KAFKA_RESP_ERR_NO_ERROR);
    }
    ASSERT_EQ(rd_kafka_flush(producer.get(), 60'000), RD_KAFKA_RESP_ERR_NO_ERROR);
  }

  void Crash() override {
    for (const int broker : {1, 2, 3}) rd_kafka_mock_broker_set_down(cluster(), broker);
  }
  void Recover() override {
    for (const int broker : {1, 2, 3}) rd_kafka_mock_broker_set_up(cluster(), broker);
  }

 private:
  static constexpr int32_t kPartitions = 64;  // The mock keeps only about 5 MB of each.

  using Client = std::unique_ptr<rd_kafka_t, decltype(&rd_kafka_destroy)>;

  static Client NewClient(const char* setting, const char* its_value) {
    std::array<char, 512> error{};
    rd_kafka_conf_t* conf = rd_kafka_conf_new();
    for (const auto& [name, value] : {std::pair(setting, its_value),
                                      {"log_level", "0"},
                                      {"linger.ms", "20"},
                                      {"queue.buffering.max.messages", "10000000"}})
      rd_kafka_conf_set(conf, name, value, error.data(), error.size());
    return {rd_kafka_new(RD_KAFKA_PRODUCER, conf, error.data(), error.size()), rd_kafka_destroy};
  }

  rd_kafka_mock_cluster_t* cluster() const { return rd_kafka_handle_mock_cluster(host_.get()); }

  Client host_ = NewClient("test.mock.num.brokers", "3");
  int32_t sent_ = 0;
};

class NatsBroker final : public Broker {
 public:
  NatsBroker() {
    Start({});
    WithJetStream([](jsCtx* context) {
      for (const char* name : {"sightings", "dead"}) {
        jsStreamConfig config;
        jsStreamConfig_Init(&config);
        config.Name = name;
        ASSERT_EQ(js_AddStream(nullptr, context, &config, nullptr, nullptr), NATS_OK);
      }
    });
  }

  std::string Url(const std::string& topic) const override { return fmt::format("nats://{}/{}", address_, topic); }

  void Publish(const std::vector<std::string>& messages) override {
    WithJetStream([&](jsCtx* context) {
      for (size_t i = 0; i < messages.size(); ++i) {
        const int bytes = static_cast<int>(messages[i].size());
        ASSERT_EQ(js_PublishAsync(context, "sightings", messages[i].data(), bytes, nullptr), NATS_OK);
        if (i % 1000 != 999 && i + 1 < messages.size()) continue;
        ASSERT_EQ(js_PublishAsyncComplete(context, nullptr), NATS_OK);
      }
    });
  }

  void Crash() override { server_.reset(); }
  void Recover() override { Start({}); }

  void Start(const Words& more) {
    server_.reset();
    server_.emplace(Words{"/usr/sbin/nats-server", "-js", "-a", "127.0.0.1", "-p",
                          address_.substr(address_.find(':') + 1), "-sd", dir_.path()} +
                    more);
    server_->AwaitLine("Server is ready");
  }

 private:
  void WithJetStream(const std::function<void(jsCtx*)>& use) const {
    natsConnection* connection = nullptr;
    ASSERT_EQ(natsConnection_ConnectTo(&connection, address_.c_str()), NATS_OK);
    jsCtx* context = nullptr;
    natsConnection_JetStream(&context, connection, nullptr);
    use(context);
    jsCtx_Destroy(context);
    natsConnection_Destroy(connection);
  }

  TempDir dir_;
  std::string address_ = FreeAddress();
  std::optional<Process> server_;
};

}  // namespace past
