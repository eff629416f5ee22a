version: v2
modules:
  - path: .
    # That is etcd's API, as far as we use it.
    excludes: [etcd]
lint:
  use: [STANDARD]
  ignore_only:
    # A worker passes these calls of a client on to the coordinator as they are.
    RPC_REQUEST_RESPONSE_UNIQUE: [past/cluster/v1/coordinator.proto, past/v1/service.proto]
breaking:
  use: [FILE]
  # Only servers of one format speak these to each other, and nothing in them is stored.
  ignore: [past/cluster/v1/coordinator.proto, past/cluster/v1/peer.proto, past/cluster/v1/shard.proto]
