#!/usr/bin/env bash
# Runs five agent containers under TLS, and cuts off, freezes and kills some of them mid-run.
# The answer must be exact all the same, and strangers must be turned away. METHOD chooses the method.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/containers.sh
need curl
ensure_image

sites=(north south east west centre)
containers=()

show_logs() {
  for container in "${containers[@]}"; do
    echo "--- $container"
    docker logs --tail 15 "$container"
  done
}

# make_keys NAME makes a CA and its sites' keys, in the volume $id-NAME and with a copy in $work/NAME.
make_keys() {
  at_exit docker volume rm "$id-$1"
  at_exit docker rm -f "$id-make-$1"
  docker run --name "$id-make-$1" --network none -v "$id-$1:/out" "$IMAGE" certs --out /out "${sites[@]}" >/dev/null
  docker cp "$id-make-$1:/out" - | tar -x --no-same-owner --one-top-level="$work/$1" --strip-components 1
}

# start NAME ARGUMENT... publishes the container's gRPC port and its /metrics on the host's loopback.
start() {
  local name=$1
  shift
  containers+=("$id-$name")
  at_exit docker rm -f "$id-$name"
  docker run -d --name "$id-$name" --network "$id" --network-alias "$name" --cap-drop ALL -v "$id-keys:/keys:ro" \
    -p 127.0.0.1::7700 -p 127.0.0.1::8080 "$IMAGE" "$@" --listen :7700 --http 0.0.0.0:8080 --tls-dir "/keys/$name" --out /out >/dev/null
}

# metric NAME METRIC prints one value of that container.
metric() {
  curl -fs --noproxy '*' -m 5 "http://$(docker port "$id-$1" 8080 2>/dev/null)/metrics" |
    awk -v name="peeropt_$2" '$1 == name { print int($2); found = 1 } END { exit !found }'
}
metric_is() { test "$(metric "$1" "$2")" "$3" "$4" 2>/dev/null; }

# The ring is centre, east, north, south, west. Every victim is next to a witness that is not hit at that time.
# fault WHAT VICTIM WITNESS HARM HEAL proves that the harm came mid-run: the witness
# loses its link and goes on, and once the victim is back they both do more rounds.
fault() {
  local what=$1 victim=$2 witness=$3 harm=$4 heal=$5 from to
  await 60 "$witness to have all its links" metric_is "$witness" links_down -eq 0
  from=$(metric "$witness" round) || fail "the run ended before $victim was $what"
  "$harm" "$id-$victim" >/dev/null
  await 30 "$witness to miss $victim" metric_is "$witness" links_down -gt 0
  await 30 "$witness to go on without $victim" metric_is "$witness" round -gt $(($(metric "$witness" round) + 5))
  "$heal" "$id-$victim" >/dev/null
  await 60 "$witness to hear $victim again" metric_is "$witness" links_down -eq 0
  to=$(metric "$witness" round) || fail "the run ended before $victim was back"
  await 30 "$victim to do rounds again" metric_is "$victim" round -gt $((to + 2))
  say "$victim was $what between rounds $from and $to"
}
disconnect() { docker network disconnect "$id" "$1"; }
reconnect() { docker network connect "$id" "$1"; }
freeze() { docker pause "$1"; }
thaw() { docker unpause "$1"; }
crash() { docker kill "$1"; }
restart() { docker start "$1"; }

# handshake NAME [KEYS] does not verify the server, so that a failure is the server's refusal.
handshake() {
  local keys=()
  [[ -z ${2:-} ]] || keys=(--cert "$2/cert.pem" --key "$2/key.pem")
  curl -sS --noproxy '*' -m 10 --insecure --http2 "${keys[@]}" -o /dev/null "https://$(docker port "$id-$1" 7700)/" 2>/dev/null
}

check_strangers() {
  handshake "$1" "$work/keys/west" || fail "$1 turned away a site's own certificate"
  ! handshake "$1" || fail "$1 accepted a client with no certificate"
  ! handshake "$1" "$work/strangers/west" || fail "$1 accepted a certificate from another CA"
  docker exec "$id-$1" /peeropt health --tls-dir "/keys/$1" 127.0.0.1:7700 >/dev/null || fail "$1 is not healthy"
  ! docker exec "$id-$1" /peeropt health 127.0.0.1:7700 >/dev/null 2>&1 || fail "$1 accepted a client without TLS"
  say "$1 turned strangers away"
}

at_exit docker network rm "$id"
docker network create "$id" >/dev/null
make_keys keys
make_keys strangers

start coordinator coordinator --agents "${#sites[@]}" --graph ring --drop 0.1 --method "${METHOD:-unified}" \
  --delay "${DELAY:-100ms}" --tol 1e-10 --link-timeout 1s --patience 2m
for site in "${sites[@]}"; do
  state=(--state-dir /state)
  [[ $site != west ]] || state=()
  start "$site" agent --coordinator coordinator:7700 "${state[@]}"
done
await 60 "the run to begin" metric_is north round -gt 5

fault disconnected north east disconnect reconnect
fault paused south west freeze thaw
fault "killed, and back with its checkpoint," east centre crash restart
fault "killed, and back with nothing," west south crash restart
docker logs "$id-east" >"$work/east.log" 2>&1
grep -q 'resuming from the checkpoint' "$work/east.log" || fail "east did not use its checkpoint"
check_strangers coordinator
check_strangers north

await_success "${containers[@]}"
docker cp "$id-coordinator:/out/result.json" - | tar -xO >"$work/result.json"
check_answer "$work/result.json" "${#sites[@]}"
for victim in north south east west; do
  jq -e --arg victim "$victim" 'any(.events[]; .kind == "link_down" and .peer == $victim)' "$work/result.json" >/dev/null ||
    fail "result.json does not record the loss of $victim"
done
say "fault test passed"
