# A secured cluster of three on one machine, for trying it out. docs/guides/deploying.md says how to use it.
name: past

x-node: &node
  image: past
  restart: on-failure
  stop_grace_period: 2m
  healthcheck:
    test: [CMD, curl, --fail, --silent, --cacert, /etc/past/tls/ca.pem, "https://localhost:7480/readyz"]
    interval: 5s
    start_period: 1m

x-tls: &tls
  PAST_TLS_CA: /etc/past/tls/ca.pem
  PAST_TLS_CERT: /etc/past/tls/localhost.pem
  PAST_TLS_KEY: /etc/past/tls/localhost-key.pem

x-worker: &worker
  <<: *node
  depends_on:
    coordinator: {condition: service_healthy}
  environment:
    <<: *tls
    PAST_DATA: /var/lib/past/worker
    PAST_LISTEN: 0.0.0.0:7400
    PAST_HTTP: 0.0.0.0:7480
    PAST_JOIN: coordinator:7300
    PAST_MEMORY: 2GiB
    PAST_AUDIT_LOG: /var/lib/past/audit.log
    PAST_BACKUP_DIR: /var/backups/past
    PAST_SERVER: localhost:7400

services:
  # Makes one certificate for all nodes, or renews it. The authority's key stays in a volume of its own.
  certs:
    image: past
    build: {context: ../.., dockerfile: deploy/docker/Dockerfile}
    entrypoint: [sh, -ec]
    command:
      - |
        past certs /var/lib/past localhost,127.0.0.1,coordinator,worker1,worker2,worker3
        cd /var/lib/past && cp ca.pem localhost.pem localhost-key.pem /etc/past/tls
    volumes: ["authority:/var/lib/past", "tls:/etc/past/tls"]

  coordinator:
    <<: *node
    depends_on:
      certs: {condition: service_completed_successfully}
    command: [coordinator, --data, /var/lib/past/coordinator, --listen, "0.0.0.0:7300", --http, "0.0.0.0:7480"]
    environment: *tls
    volumes: ["coordinator:/var/lib/past", "tls:/etc/past/tls:ro"]

  worker1:
    <<: *worker
    command: [worker, --advertise, "worker1:7400"]
    ports: ["127.0.0.1:7401:7400", "127.0.0.1:7481:7480"]
    volumes: ["worker1:/var/lib/past", "backups:/var/backups/past", "tls:/etc/past/tls:ro"]

  worker2:
    <<: *worker
    command: [worker, --advertise, "worker2:7400"]
    ports: ["127.0.0.1:7402:7400", "127.0.0.1:7482:7480"]
    volumes: ["worker2:/var/lib/past", "backups:/var/backups/past", "tls:/etc/past/tls:ro"]

  worker3:
    <<: *worker
    command: [worker, --advertise, "worker3:7400"]
    ports: ["127.0.0.1:7403:7400", "127.0.0.1:7483:7480"]
    volumes: ["worker3:/var/lib/past", "backups:/var/backups/past", "tls:/etc/past/tls:ro"]

volumes: {authority: {}, tls: {}, backups: {}, coordinator: {}, worker1: {}, worker2: {}, worker3: {}}
