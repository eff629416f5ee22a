// What a worker counts, in the form that Prometheus reads. docs/guides/monitoring.md lists the metrics.
#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/clock.h"
#include "base/status.h"

namespace past::observe {

// A value that is looked up when it is asked for.
struct Gauge {
  using Labels = std::map<std::string, std::string>;

  std::string name;
  std::string help;
  std::vector<std::pair<Labels, double>> values;
};

// Any number of threads may share it.
class Metrics {
 public:
  // Unless `wanted`, nothing is counted. That saves the work when nobody can ask for the metrics.
  explicit Metrics(bool wanted);
  ~Metrics();

  void CountCall(std::string_view call, StatusCode outcome) const;
  void CountQuery(std::string_view call, std::string_view plan, Duration took) const;

  // A batch has waited for room in the ingest buffer.
  void CountWait(Duration waited) const;

  // `lag` is from its arrival to its receipt.
  void CountBatch(uint64_t accepted, uint64_t rejected, Duration lag) const;

  void NoteBackup(int64_t began_s) const;

  std::string Render(std::span<const Gauge> gauges) const;

 private:
  struct Series;
  std::unique_ptr<Series> series_;
};

}  // namespace past::observe
