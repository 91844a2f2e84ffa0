#!/usr/bin/env bash
# Runs peeropt beside its peers and prints median ratios; above 1, peeropt is faster.
# Needs Debian or Ubuntu, and an otherwise idle machine. For the options, pass --help.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)

packages=(openmpi-bin python3-mpi4py python3-numpy python3-pandas python3-sklearn libopenblas0-pthread liblinear-tools r-cran-glmnet iproute2)
if ! dpkg -s "${packages[@]}" >/dev/null 2>&1; then
  sudo=$([ "$(id -u)" = 0 ] || echo sudo)
  $sudo apt-get update -qq >&2
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "${packages[@]}" >&2
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
CGO_ENABLED=0 go -C "$root" build -o "$work/" ./cmd/peeropt ./scripts/bench/probe
echo "$(nproc) cores of$(grep -m1 'model name' /proc/cpuinfo | cut -d: -f2), $(go env GOVERSION)"
/usr/bin/python3 -B "$root/scripts/bench/bench.py" "$work" "$@"
