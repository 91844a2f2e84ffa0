#!/usr/bin/env bash
# Prints the seconds from `peeropt fit` to its table, ten times, for the example's hospitals as standing sites on
# loopback under TLS. Any arguments go to the agents: --outbound-only has every link relayed. PORT is the coordinator's.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT
go build -o "$work/" ./cmd/peeropt
PATH=$work:$PATH address=127.0.0.1:${PORT:-17700}
peeropt certs --out "$work/certs" north south east west --analyst registry >/dev/null
peeropt coordinator --serve --relay --listen "$address" --tls-dir "$work/certs" --out "$work/fits" --log-level error &
for site in north south east west; do
  peeropt agent --serve --coordinator "$address" --tls-dir "$work/certs/$site" --data "examples/hospitals/$site.csv" \
    --policy deploy/hospitals/policies/north.toml --audit "$work/$site.jsonl" --out "$work/$site" --log-level error "$@" >/dev/null &
done
fit() {
  peeropt fit --coordinator "$address" --tls-dir "$work/certs/registry" --expect north,south,east,west --label readmitted >"$work/log" 2>&1 ||
    { cat "$work/log" >&2 && exit 1; }
}
fit # this one also waits for the sites to start
TIMEFORMAT=%R
for _ in {1..10}; do time fit; done
