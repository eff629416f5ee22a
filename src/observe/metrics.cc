#include "observe/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

namespace past::observe {
namespace {

using prometheus::Counter;
using prometheus::Family;
using prometheus::Histogram;

Histogram::BucketBoundaries Bounds() { return {0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100}; }

double Seconds(Duration duration) { return std::chrono::duration<double>(duration).count(); }

}  // namespace

struct Metrics::Series {
  Family<Counter>& Counters(const std::string& name, const std::string& help) {
    return prometheus::BuildCounter().Name(name).Help(help).Register(registry);
  }
  Family<Histogram>& Histograms(const std::string& name, const std::string& help) {
    return prometheus::BuildHistogram().Name(name).Help(help).Register(registry);
  }

  prometheus::Registry registry;
  Family<Counter>& calls =
      Counters("past_requests_total", "Requests that have ended, each batch and query of a stream too");
  Family<Histogram>& queries = Histograms("past_query_seconds", "How long queries took, with sending their answers");
  Counter& accepted = Counters("past_ingest_edges_total", "Edges that this worker has acknowledged").Add({});
  Counter& rejected = Counters("past_ingest_rejected_total", "Bad rows").Add({});
  Counter& waits = Counters("past_ingest_wait_seconds_total", "How long writers were held back").Add({});
  Histogram& lag =
      Histograms("past_ingest_lag_seconds", "From the arrival of a batch to its receipt").Add({}, Bounds());
  prometheus::Gauge& backup = prometheus::BuildGauge()
                                  .Name("past_last_backup_timestamp_seconds")
                                  .Help("When the last backup began that this process led to its end; 0 if none")
                                  .Register(registry)
                                  .Add({});
};

Metrics::Metrics(bool wanted) : series_(wanted ? std::make_unique<Series>() : nullptr) {}
Metrics::~Metrics() = default;

void Metrics::CountCall(std::string_view call, StatusCode outcome) const {
  if (series_)
    series_->calls.Add({{"call", std::string(call)}, {"code", absl::StatusCodeToString(outcome)}}).Increment();
}

void Metrics::CountQuery(std::string_view call, std::string_view plan, Duration took) const {
  if (series_)
    series_->queries.Add({{"call", std::string(call)}, {"plan", std::string(plan)}}, Bounds()).Observe(Seconds(took));
}

void Metrics::CountWait(Duration waited) const {
  if (series_) series_->waits.Increment(Seconds(waited));
}

void Metrics::CountBatch(uint64_t accepted, uint64_t rejected, Duration lag) const {
  if (!series_) return;
  series_->accepted.Increment(static_cast<double>(accepted));
  series_->rejected.Increment(static_cast<double>(rejected));
  series_->lag.Observe(Seconds(lag));
}

void Metrics::NoteBackup(int64_t began_s) const {
  if (series_) series_->backup.Set(static_cast<double>(began_s));
}

std::string Metrics::Render(std::span<const Gauge> gauges) const {
  std::vector<prometheus::MetricFamily> families;
  if (series_) families = series_->registry.Collect();
  for (const Gauge& gauge : gauges) {
    families.push_back({.name = gauge.name, .help = gauge.help, .type = prometheus::MetricType::Gauge});
    for (const auto& [labels, value] : gauge.values) {
      prometheus::ClientMetric& metric = families.back().metric.emplace_back();
      for (const auto& [name, text] : labels) metric.label.push_back({name, text});
      metric.gauge.value = value;
    }
  }
  return prometheus::TextSerializer().Serialize(families);
}

}  // namespace past::observe
