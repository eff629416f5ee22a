# Built from deploy/docker/Dockerfile, and pushed to a registry of yours.
image: past:0.1.0

# A secret with ca.crt, tls.crt and tls.key, for the names that docs/guides/deploying.md lists. It is required, unless
# `insecure` is true: then whoever can reach a pod may read and change everything.
tlsSecret: ""
insecure: false

coordinator:
  # HOST:PORT of an etcd cluster that accepts the certificate. With none, there is one coordinator, with a volume.
  etcd: []
  replicas: 2 # With etcd.
  storage: 1Gi
  # More flags, without their dashes, as in {replace-after: 15m}.
  settings: {}
  resources:
    requests: {cpu: 100m, memory: 256Mi}

worker:
  # Before you lower this, run `past cluster drain` for the last worker.
  replicas: 3
  storage: 100Gi
  settings: {}
  # A worker stays within half of its memory limit, and the page cache uses the rest.
  resources:
    requests: {cpu: "2", memory: 8Gi}
    limits: {memory: 8Gi}
  # A claim with the access mode ReadWriteMany. Without one there are no backups.
  backupClaim: ""

# Each reads a topic; see docs/guides/brokers.md. The files of its secret are in /etc/past/loader, and with tlsSecret one of
# them must be `token`. It may also have `replicas` and `resources`. For example:
#   plates:
#     url: kafka://kafka:9092/sightings
#     deadLetters: sightings-bad
#     secret: plates-loader
#     flags: [--object=plate, --broker-tls, --broker-user=past, --broker-password-file=/etc/past/loader/password]
loaders: {}

storageClass: ""
