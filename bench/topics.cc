// Times `past load` from a full topic, beside a program that only reads and commits the same messages.
//
//   build/bench/topics [MESSAGES]
#include <absl/strings/numbers.h>

#include "brokers/brokers.h"
#include "brokers/source.h"

namespace past {
namespace {

double SecondsSince(Instant start) { return std::chrono::duration<double>(SystemClock().Now() - start).count(); }

// From the first messages on, since joining a group takes seconds.
StatusOr<double> BareRate(const Broker& broker, size_t messages) {
  constexpr size_t kMessagesInABatch = 100'000;
  PAST_ASSIGN_OR_RETURN(const auto source, broker.Open("bare"));
  brokers::Messages batch;
  while (batch.size() == 0) PAST_RETURN_IF_ERROR(source->Fetch(batch));
  const Instant start = SystemClock().Now();
  for (size_t done = 0; done < messages; batch.Clear()) {
    while (batch.size() < std::min(kMessagesInABatch, messages - done)) PAST_RETURN_IF_ERROR(source->Fetch(batch));
    source->Commit();
    done += batch.size();
  }
  return static_cast<double>(messages) / SecondsSince(start);
}

// From when the loader has read its first batch, which it has yet to parse.
StatusOr<double> LoaderRate(const std::string& url, size_t messages) {
  const TempDir dir;
  const ServerProcess server(dir / "store");
  const Process loader(
      {PastProgram(), "load", url, "--until-end", "--rejects", dir / "bad.csv", "--server", server.address()});
  loader.AwaitLine("JSON;");
  const Instant start = SystemClock().Now();
  const std::string said = loader.AwaitLine(": read ");
  const double seconds = SecondsSince(start);
  if (!said.starts_with(fmt::format("{0} messages, accepted {0} edges", messages)))
    return Invalid("the loader read {}", said);
  return static_cast<double>(messages) / seconds;
}

Status Compare(std::string_view name, Broker& broker, size_t count) {
  std::vector<std::string> messages(count);
  for (size_t i = 0; i < count; ++i) {
    messages[i] = fmt::format(R"({{"plate":"P{}","time":{},"lat":48.{:04},"lon":11.{:04}}})", i * 7919 % 100'000,
                              1'704'067'200 + (i / 10), i * 31 % 2000, i * 17 % 2000);
  }
  broker.Publish(messages);
  PAST_ASSIGN_OR_RETURN(const double bare, BareRate(broker, count));
  PAST_ASSIGN_OR_RETURN(const double loader, LoaderRate(broker.Url("sightings"), count));
  fmt::print("| {} | {} | {:.0f} | {:.0f} | {:.2f} |\n", name, count, bare, loader, loader / bare);
  return OkStatus();
}

Status CompareBoth(size_t messages) {
  fmt::print("| Broker | Messages | Only read, a second | Loaded, a second | Ratio |\n|---|---|---|---|---|\n");
  KafkaBroker kafka;
  PAST_RETURN_IF_ERROR(Compare("Kafka's mock", kafka, messages));
  NatsBroker nats;
  return Compare("NATS", nats, messages / 3);
}

}  // namespace
}  // namespace past

int main(int count, char** words) {
  size_t messages = 3'000'000;
  const bool is_understood = count == 1 || (count == 2 && absl::SimpleAtoi(words[1], &messages));
  const past::Status status = is_understood ? past::CompareBoth(messages) : past::Invalid("usage: topics [MESSAGES]");
  if (!status.ok()) fmt::print(stderr, "{}\n", past::MessageOf(status));
  return status.ok() ? 0 : 1;
}
