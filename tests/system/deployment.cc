#include "system/deployment.h"

namespace past {

Deployment::Deployment(NodeOptions options) : options_(std::move(options)) {
  options_.store.directory = dir_.path();
  options_.listen = "127.0.0.1:0";
  Start();
  client_ = Must(Client::Connect({.servers = {address()}}));
  asker_ = std::make_unique<Asker>(*client_);
}

void Deployment::Start() {
  node_ = Must(Node::Start(options_));
  options_.listen = node_->address();
}

void Deployment::Stop(bool cleanly) {
  if (cleanly) Must(node_->Stop());
  node_.reset();
}

void Deployment::Restart(bool cleanly) {
  Stop(cleanly);
  Start();
}

}  // namespace past
