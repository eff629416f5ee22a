# For `promtool test rules`: no alert fires on a sound cluster, and all do on one where everything is wrong.
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{instance="a",job="past"}', values: '1x800'}
      - {series: 'past_ready{instance="a",job="past"}', values: '1x800'}
      - {series: 'past_loader_lag_messages{instance="l",job="past-loader"}', values: '5000x800'}
      - {series: 'past_loader_lag_timestamp_seconds{instance="l",job="past-loader"}', values: '0+60x800'}
      - {series: 'past_workers{instance="a",job="past",state="down"}', values: '0x800'}
      - {series: 'past_partitions_short_of_copies{instance="a",job="past",graph="g"}', values: '0x800'}
      - {series: 'past_partitions_unavailable{instance="a",job="past",graph="g"}', values: '0x800'}
      - {series: 'past_damaged_segments{instance="a",job="past",graph="g"}', values: '0x800'}
      - {series: 'past_disk_free_bytes{instance="a",job="past"}', values: '50x800'}
      - {series: 'past_disk_size_bytes{instance="a",job="past"}', values: '100x800'}
      - {series: 'past_disk_writable{instance="a",job="past"}', values: '1x800'}
      - {series: 'past_ingest_lag_seconds_bucket{instance="a",job="past",le="0.1"}', values: '0+10x800'}
      - {series: 'past_ingest_lag_seconds_bucket{instance="a",job="past",le="10"}', values: '0+10x800'}
      - {series: 'past_ingest_lag_seconds_bucket{instance="a",job="past",le="+Inf"}', values: '0+10x800'}
      - {series: 'past_ingest_wait_seconds_total{instance="a",job="past"}', values: '0+1x800'}
      - {series: 'past_query_seconds_bucket{instance="a",job="past",call="Trace",le="0.1"}', values: '0+10x800'}
      - {series: 'past_query_seconds_bucket{instance="a",job="past",call="Trace",le="10"}', values: '0+10x800'}
      - {series: 'past_query_seconds_bucket{instance="a",job="past",call="Trace",le="+Inf"}', values: '0+10x800'}
      - {series: 'past_requests_total{instance="a",job="past",code="OK"}', values: '0+100x800'}
      - {series: 'past_requests_total{instance="a",job="past",code="NOT_FOUND"}', values: '0+10x800'}
      - {series: 'past_skew_ratio{instance="a",job="past"}', values: '1.05x800'}
      - {series: 'past_rows{instance="a",job="past"}', values: '5000000x800'}
      - {series: 'past_certificate_expiry_timestamp_seconds{instance="a",job="past"}', values: '31000000x800'}
      - {series: 'past_last_backup_timestamp_seconds{instance="a",job="past"}', values: '0+60x800'}
    promql_expr_test:
      - expr: count(count by (alertname) (ALERTS{alertstate="firing"}))
        eval_time: 13h
        exp_samples: []
  - interval: 1m
    input_series:
      - {series: 'up{instance="a",job="past"}', values: '0x800'}
      - {series: 'past_ready{instance="a",job="past"}', values: '0x800'}
      - {series: 'past_workers{instance="a",job="past",state="down"}', values: '1x800'}
      - {series: 'past_partitions_short_of_copies{instance="a",job="past",graph="g"}', values: '5x800'}
      - {series: 'past_partitions_unavailable{instance="a",job="past",graph="g"}', values: '1x800'}
      - {series: 'past_damaged_segments{instance="a",job="past",graph="g"}', values: '1x800'}
      - {series: 'past_disk_free_bytes{instance="a",job="past"}', values: '10x800'}
      - {series: 'past_disk_size_bytes{instance="a",job="past"}', values: '100x800'}
      - {series: 'past_disk_writable{instance="a",job="past"}', values: '0x800'}
      - {series: 'past_ingest_lag_seconds_bucket{instance="a",job="past",le="0.1"}', values: '0x800'}
      - {series: 'past_ingest_lag_seconds_bucket{instance="a",job="past",le="10"}', values: '0+10x800'}
      - {series: 'past_ingest_lag_seconds_bucket{instance="a",job="past",le="+Inf"}', values: '0+10x800'}
      - {series: 'past_ingest_wait_seconds_total{instance="a",job="past"}', values: '0+50x800'}
      - {series: 'past_query_seconds_bucket{instance="a",job="past",call="Trace",le="0.1"}', values: '0x800'}
      - {series: 'past_query_seconds_bucket{instance="a",job="past",call="Trace",le="10"}', values: '0+10x800'}
      - {series: 'past_query_seconds_bucket{instance="a",job="past",call="Trace",le="+Inf"}', values: '0+10x800'}
      - {series: 'past_requests_total{instance="a",job="past",code="OK"}', values: '0+100x800'}
      - {series: 'past_requests_total{instance="a",job="past",code="UNAVAILABLE"}', values: '0+10x800'}
      - {series: 'past_skew_ratio{instance="a",job="past"}', values: '2x800'}
      - {series: 'past_rows{instance="a",job="past"}', values: '5000000x800'}
      - {series: 'past_certificate_expiry_timestamp_seconds{instance="a",job="past"}', values: '1000000x800'}
      - {series: 'past_last_backup_timestamp_seconds{instance="a",job="past"}', values: '-200000x800'}
      - {series: 'past_loader_lag_messages{instance="l",job="past-loader"}', values: '200000x800'}
      - {series: 'past_loader_lag_timestamp_seconds{instance="l",job="past-loader"}', values: '0x800'}
    promql_expr_test:
      - expr: count(count by (alertname) (ALERTS{alertstate="firing"}))
        eval_time: 13h
        exp_samples: [{labels: '{}', value: 18}]
  # A worker that is dead has no metrics at all, whether Prometheus still lists it or not.
  - interval: 1m
    input_series:
      - {series: 'up{instance="a",job="past"}', values: '1x10 0x60 stale'}
      - {series: 'past_ready{instance="a",job="past"}', values: '1x10 stale'}
      - {series: 'past_last_backup_timestamp_seconds{instance="a",job="past"}', values: '1x10 stale'}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="PastWorkerUnreachable"}', value: 1}
          - {labels: '{alertname="PastNoWorkerReady"}', value: 1}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 3d
        exp_samples:
          - {labels: '{alertname="PastNoWorkerReady"}', value: 1}
          - {labels: '{alertname="PastNoRecentBackup"}', value: 1}
