# An example. The alerts expect the job to be called past, and one cluster in it.
rule_files: [alerts.yml]
scrape_configs:
  - job_name: past
    scheme: https
    tls_config: {ca_file: /etc/prometheus/past-ca.pem}
    # From: past token create prometheus --monitor
    authorization: {credentials_file: /etc/prometheus/past.token}
    static_configs:
      - targets: ["node1:7480", "node2:7480", "node3:7480"]
  # From: past load URL --metrics HOST:7481
  - job_name: past-loader
    static_configs:
      - targets: ["node1:7481"]
