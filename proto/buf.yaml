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
# scripts/check-protos has the rules for breaking changes, which differ between the public and the stored protos.
