#!/usr/bin/env bash
# Regenerates internal/net/pb from proto/ with the versions pinned in tools/go.mod.
# With --check it changes nothing, and fails if internal/net/pb is out of date.
set -euo pipefail
cd "$(dirname "$0")/.."
[[ $* == "" || $* == --check ]] || { echo "usage: $0 [--check]" >&2 && exit 2; }

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
go -C tools build -o "$work/" ./protogen \
  google.golang.org/protobuf/cmd/protoc-gen-go google.golang.org/grpc/cmd/protoc-gen-go-grpc
"$work/protogen" proto "$work" module=github.com/peeropt/peeropt "$work/protoc-gen-go" "$work/protoc-gen-go-grpc"

if [[ $* != --check ]]; then
  rm -f internal/net/pb/*.pb.go
  cp "$work"/internal/net/pb/*.pb.go internal/net/pb/
elif ! diff -ru -x '*_test.go' internal/net/pb "$work/internal/net/pb"; then
  echo "internal/net/pb is out of date: run scripts/generate.sh" >&2
  exit 1
fi
