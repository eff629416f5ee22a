# docs/guides/runbook.md has an entry for each.
groups:
  - name: past
    rules:
      - alert: PastWorkerUnreachable
        expr: up{job="past"} == 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "Prometheus cannot scrape {{ $labels.instance }}"}
      - alert: PastWorkerNotReady
        expr: past_ready == 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} is out of touch with its cluster, or still catching up"}
      - alert: PastNoWorkerReady
        expr: absent(past_ready == 1)
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "No worker serves"}
      - alert: PastWorkerDown
        expr: max(past_workers{state="down"}) > 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "The cluster has dropped a worker"}
      - alert: PastShortOfCopies
        expr: max by (graph) (past_partitions_short_of_copies) > 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "Graph {{ $labels.graph }} has partitions that are short of a copy"}
      - alert: PastPartitionsUnavailable
        expr: max by (graph) (past_partitions_unavailable) > 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "Graph {{ $labels.graph }} has partitions with no owner that is up"}
      - alert: PastDamagedData
        expr: max by (instance, graph) (past_damaged_segments) > 0
        for: 10m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} cannot mend a block of graph {{ $labels.graph }}"}
      - alert: PastDiskFilling
        expr: past_disk_free_bytes / past_disk_size_bytes < 0.2
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Under a fifth of the disk of {{ $labels.instance }} is free"}
      - alert: PastDiskNotWritable
        expr: past_disk_writable == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "The disk of {{ $labels.instance }} is full or fails"}
      - alert: PastIngestLagging
        expr: histogram_quantile(0.99, sum by (instance, le) (rate(past_ingest_lag_seconds_bucket[5m]))) > 3
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Batches wait over 3 s for their receipts at {{ $labels.instance }}"}
      - alert: PastBackPressure
        expr: rate(past_ingest_wait_seconds_total[5m]) > 0.5
        for: 30m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} holds its writers back most of the time"}
      - alert: PastSlowTraces
        expr: histogram_quantile(0.99, sum by (le) (rate(past_query_seconds_bucket{call=~"Trace|Latest"}[5m]))) > 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Traces take over a second"}
      - alert: PastRequestsFailing
        expr: sum(rate(past_requests_total{code=~"INTERNAL|DATA_LOSS|UNAVAILABLE|RESOURCE_EXHAUSTED"}[5m])) / sum(rate(past_requests_total[5m])) > 0.02
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Over 2% of requests fail by no fault of their clients"}
      - alert: PastSkewed
        expr: max(past_skew_ratio) > 1.3 and max(past_rows) > 1000000
        for: 2h
        labels: {severity: warning}
        annotations: {summary: "One worker holds far more than the others"}
      - alert: PastCertificateExpiring
        expr: past_certificate_expiry_timestamp_seconds - time() < 21 * 86400
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "The certificate of {{ $labels.instance }} expires within three weeks"}
      - alert: PastNoRecentBackup
        expr: time() - (max(max_over_time(past_last_backup_timestamp_seconds[2d])) or vector(0)) > 36 * 3600
        for: 12h
        labels: {severity: warning}
        annotations: {summary: "No backup has been finished for two days"}
      - alert: PastLoaderBehind
        expr: past_loader_lag_messages > 100000
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "The loader of {{ $labels.topic }} does not keep up"}
      - alert: PastLoaderStalled
        expr: time() - past_loader_lag_timestamp_seconds > 300 or up{job="past-loader"} == 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "The loader at {{ $labels.instance }} is down, or cannot reach its broker or PAST"}
