#!/usr/bin/env bash
# Regenerates internal/pb from proto/ with the versions pinned in tools/go.mod.
set -euo pipefail
cd "$(dirname "$0")/.."

export GOBIN=${GOBIN:-$PWD/bin}
go -C tools install github.com/bufbuild/buf/cmd/buf \
  google.golang.org/protobuf/cmd/protoc-gen-go google.golang.org/grpc/cmd/protoc-gen-go-grpc
export PATH=$GOBIN:$PATH
buf lint proto
buf generate proto --template proto/buf.gen.yaml
