// Streams a generated city into a server with and without a watchlist of a million objects, and reports the rates. Then
// it streams at half the top rate, and reports how long alerts take. See docs/reference/performance.md.
//
//   build/bench/alerts HOST:PORT SERVER_PID MILLIONS_OF_EDGES ROUNDS SHARE_OF_OBJECTS_LISTED
#include <algorithm>
#include <ctime>
#include <thread>

#include "bench_main.h"
#include "city_stream.h"

namespace past {
namespace {

constexpr size_t kListed = 1'000'000;

class Trial {
 public:
  Trial(Client& client, clockid_t server_clock, const workload::Workload& city, size_t batch_count)
      : client_(client), server_clock_(server_clock), city_(city), batches_(MakeBatches(city)), sent_at_(batch_count) {}

  // That share of the city's objects, and then keys that are never seen.
  void ChooseWatchlist(double share) {
    std::set<std::string> seen;
    for (const EdgeBatch& batch : batches_) {
      for (const KeyCode object : batch.objects) {
        if (KeyHash(object, batch.strings()) < share * UINT32_MAX) seen.insert(KeyText(object, batch.strings()).str());
      }
    }
    listed_ = {seen.begin(), seen.end()};
    while (listed_.size() < kListed) listed_.push_back(fmt::format("W-{}", listed_.size()));
    for (const EdgeBatch& batch : batches_) {
      const auto is_listed = [&](KeyCode object) { return KeyHash(object, batch.strings()) < share * UINT32_MAX; };
      hits_.push_back(static_cast<size_t>(std::ranges::count_if(batch.objects, is_listed)));
    }
  }

  // Edges a second, until the last is acknowledged and its alerts are stored. A `pace` of 0 is as fast as it goes.
  StatusOr<double> Stream(bool with_rule, double pace) {
    const std::string graph = fmt::format("alerts-{}", SystemClock().WallMicros());
    PAST_RETURN_IF_ERROR(PutCatalogue(client_, graph, city_));
    if (with_rule)
      PAST_RETURN_IF_ERROR(
          client_.AddRule({.graph = graph}, {.name = "listed", .events = {.objects = listed_}}).status());
    expected_ = 0;
    for (size_t i = 0; i < sent_at_.size(); ++i) expected_ += hits_[i % hits_.size()];
    Status followed;
    std::jthread follower;
    if (pace > 0) follower = std::jthread([&] { followed = Follow(graph); });

    const Instant start = SystemClock().Now();
    const double server_before = ServerSeconds();
    PAST_RETURN_IF_ERROR(Send(graph, pace));
    if (with_rule)
      PAST_RETURN_IF_ERROR(client_.ListAlerts(graph, {.limit = 1}, [](const Alerts&) { return OkStatus(); }));
    const double seconds = Seconds(SystemClock().Now() - start).count();
    server_ns_ = (ServerSeconds() - server_before) * 1e9 / static_cast<double>(sent_at_.size() * kBatchRows);
    follower = {};
    PAST_RETURN_IF_ERROR(followed);
    PAST_RETURN_IF_ERROR(client_.DropGraph(graph));
    return static_cast<double>(sent_at_.size() * kBatchRows) / seconds;
  }

  double server_ns() const { return server_ns_; }  // Its processor time for an edge, in the last run.
  size_t expected() const { return expected_; }
  std::vector<double>& delays_ms() { return delays_ms_; }

 private:
  static constexpr Micros kLap = kCity.days * kDay;

  double ServerSeconds() const {
    timespec used{};
    clock_gettime(server_clock_, &used);
    return static_cast<double>(used.tv_sec) + (static_cast<double>(used.tv_nsec) / 1e9);
  }

  Status Send(const std::string& graph, double pace) {
    const std::unique_ptr<EdgeWriter> writer = client_.NewWriter({.graph = graph, .batches_in_flight = 64});
    const Instant start = SystemClock().Now();
    for (size_t i = 0; i < sent_at_.size(); ++i) {
      // A batch that is sent late counts from when it was due.
      const Instant due = start + std::chrono::duration_cast<Duration>(
                                      Seconds(pace > 0 ? static_cast<double>(i * kBatchRows) / pace : 0));
      std::this_thread::sleep_until(due);
      sent_at_[i] = due;
      EdgeBatch batch = batches_[i % batches_.size()];
      // The last digits of a time say which batch it was sent in.
      for (Micros& time : batch.times)
        time = (time / kSecond * kSecond) + (static_cast<Micros>(i / batches_.size()) * kLap) +
               static_cast<Micros>(pace > 0 ? i : 0);
      PAST_RETURN_IF_ERROR(writer->Send(batch));
    }
    return writer->Flush();
  }

  // It ends once all have come, or after a silence.
  Status Follow(const std::string& graph) {
    Instant last = SystemClock().Now();
    const Status status = client_.ListAlerts(graph, {.follow = true, .limit = expected_}, [&](const Alerts& news) {
      const Instant now = SystemClock().Now();
      for (const Alert& alert : news.alerts)
        delays_ms_.push_back(Seconds(now - sent_at_[static_cast<size_t>(alert.to.time % kSecond)].load()).count() *
                             1000);
      if (!news.alerts.empty()) last = now;
      return now - last < std::chrono::seconds(5) ? OkStatus() : Error(StatusCode::kOutOfRange, "no more come");
    });
    return absl::IsOutOfRange(status) ? OkStatus() : status;
  }

  Client& client_;
  const clockid_t server_clock_;
  const workload::Workload& city_;
  const std::vector<EdgeBatch> batches_;
  std::vector<std::atomic<Instant>> sent_at_;
  std::vector<std::string> listed_;
  std::vector<size_t> hits_;  // For each batch.
  size_t expected_ = 0;
  double server_ns_ = 0;
  std::vector<double> delays_ms_;
};

double Quantile(std::vector<double>& values, double share) {
  std::ranges::sort(values);
  return values.at(std::min(values.size() - 1, static_cast<size_t>(share * static_cast<double>(values.size()))));
}

Status Run(std::span<char*> arguments) {
  const size_t millions = arguments.size() == 6 ? std::strtoull(arguments[3], nullptr, 10) : 0;
  const size_t rounds = millions > 0 ? std::strtoull(arguments[4], nullptr, 10) : 0;
  const double share = rounds > 0 ? std::strtod(arguments[5], nullptr) : 0;
  if (!(share > 0))
    return Invalid("usage: alerts HOST:PORT SERVER_PID MILLIONS_OF_EDGES ROUNDS SHARE_OF_OBJECTS_LISTED");
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<Client> client, Client::Connect({.servers = {arguments[1]}}));
  PAST_ASSIGN_OR_RETURN(const workload::Workload city, workload::Workload::Create(kCity));
  clockid_t server_clock{};
  if (clock_getcpuclockid(static_cast<pid_t>(std::strtol(arguments[2], nullptr, 10)), &server_clock) != 0)
    return Invalid("there is no process {}", arguments[2]);
  Trial trial(*client, server_clock, city, millions * 1'000'000 / kBatchRows);
  trial.ChooseWatchlist(share);

  // Without the rule, and with it. They take turns to go first.
  std::array<std::vector<double>, 2> rates;
  std::array<std::vector<double>, 2> costs_ns;
  for (size_t run = 0; run < 2 * rounds; ++run) {
    const size_t with = (run + (run / 2)) % 2;
    PAST_ASSIGN_OR_RETURN(rates.at(with).emplace_back(), trial.Stream(/*with_rule=*/with == 1, 0));
    costs_ns.at(with).push_back(trial.server_ns());
    fmt::print("{:<9}  {:.2f} million edges a second, {:.0f} ns of the server's processors for each\n",
               with == 1 ? "watchlist" : "no rule", rates.at(with).back() / 1e6, trial.server_ns());
  }
  const double top = Quantile(rates[0], 0.5);
  fmt::print("medians, with {} alerts a run: {:.2f} and {:.2f} million ({:.0f}%), {:.0f} and {:.0f} ns\n",
             trial.expected(), top / 1e6, Quantile(rates[1], 0.5) / 1e6, 100 * Quantile(rates[1], 0.5) / top,
             Quantile(costs_ns[0], 0.5), Quantile(costs_ns[1], 0.5));

  PAST_ASSIGN_OR_RETURN(const double rate, trial.Stream(/*with_rule=*/true, top / 2));
  std::vector<double>& delays = trial.delays_ms();
  if (delays.size() != trial.expected()) return Corrupt("{} of {} alerts came", delays.size(), trial.expected());
  fmt::print(
      "at {:.2f} million edges a second, all {} alerts came: median {:.0f} ms, 99% within {:.0f} ms, most {:.0f} ms\n",
      rate / 1e6, delays.size(), Quantile(delays, 0.5), Quantile(delays, 0.99), Quantile(delays, 1));
  return OkStatus();
}

}  // namespace
}  // namespace past

int main(int argc, char** argv) { return past::BenchMain(past::Run, argc, argv); }
