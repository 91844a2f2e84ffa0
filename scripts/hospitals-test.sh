#!/usr/bin/env bash
# Runs deploy/hospitals: four sites that share no network, one of them behind tinyproxy. An analyst fits three
# models, of which one is refused, and the coordinator with its relay is killed during the last.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/containers.sh
need tinyproxy ldd
ensure_image

sites=(north south east west)
export RUN_AS WORK_DIR=$work/folders PAGE_PORT=0 PROXY_IMAGE=$id-proxy
RUN_AS=$(id -u):$(id -g)
mkdir "$WORK_DIR"
if ((EUID == 0)); then RUN_AS=1000:1000 && chown "$RUN_AS" "$WORK_DIR"; fi

compose() { (cd deploy/hospitals && run_compose "$@"); }
show_logs() { compose logs --no-color --tail 15; cat "$work"/*.log; }

# import_proxy makes the proxy's image from this machine's tinyproxy, so that nothing is pulled.
import_proxy() {
  local root=$work/proxy libraries
  mkdir -p "$root/usr/bin"
  cp "$(type -P tinyproxy)" "$root/usr/bin"
  mapfile -t libraries < <(ldd "$root/usr/bin/tinyproxy" | grep -o '/[^ ]*\.so[^ ]*')
  cp --parents -L "${libraries[@]}" "$root"
  at_exit docker rmi "$PROXY_IMAGE"
  tar -C "$root" -c . | docker import - "$PROXY_IMAGE" >/dev/null
}

# fit NAME FLAG... leaves its output in $work/NAME.log, and its files in the analyst's folder NAME.
fit() { compose run --rm -T analyst fit --expect north,south,east,west --label readmitted --out "$1" "${@:2}" >"$work/$1.log" 2>&1; }

# check_fit NAME JSON compares the intercept and the coefficients with those of R's glm on the pooled rows.
check_fit() {
  local result=$WORK_DIR/registry/$1/result.json
  jq -e --argjson want "$2" '
    .status == "converged" and .masked and .rows == 600 and (.relayed_links | length) == 6
    and ([.intercept] + .coefficients | length == ($want | length) and ([., $want] | transpose | all(.[0] / .[1] - 1 | fabs < 1e-7)))' \
    "$result" >/dev/null || fail "wrong result: $(jq -c '{status, message, masked, relayed_links, intercept, coefficients}' "$result")"
  say "the $1 fit is exact"
}

declare -A container
import_proxy
at_exit compose down --timeout 2
compose up -d >"$work/up.log" 2>&1 || fail "compose up failed"
for service in coordinator proxy "${sites[@]}"; do container[$service]=$(compose ps -q "$service"); done
starts() { for site in "${sites[@]}"; do docker inspect -f '{{.State.StartedAt}}' "${container[$site]}"; done; }
started=$(starts)

networks_of() { docker inspect "${container[$1]}" | jq -r '.[0].NetworkSettings.Networks | keys[]'; }
for site in "${sites[@]}"; do
  [[ $(networks_of "$site") == "${id}_$site" && $(docker network inspect -f '{{.Internal}}' "${id}_$site") == true ]] || fail "$site is not alone"
done
[[ $(networks_of coordinator) != *_west* ]] || fail "west can reach the coordinator without the proxy"

all_connected() { compose run --rm -T analyst sites --json 2>/dev/null | jq -e 'length == 4 and all(.outbound_only)' >/dev/null; }
await 60 "the sites to connect" all_connected
say "four sites are connected"

fit first --features age,glucose --tol 1e-10 || fail "the first fit failed"
check_fit first '[-5.56489678052, 0.0480111455407, 0.0138567360405]'

status=0 && fit second --features age,bmi || status=$?
((status == 2)) && grep -q 'west.*bmi' "$work/second.log" || fail "the fit that west's policy forbids ended with $status"
say "the second fit is refused"

fit third --features age,glucose,days,admission --tol 1e-10 --delay 400ms &
fitting=$!
await 60 "the third fit to be under way" grep -qs 'round [1-9]' "$work/third.log"
docker kill "${container[coordinator]}" >/dev/null
west_misses_its_links() { docker logs "${container[west]}" 2>&1 | grep link_down >/dev/null; }
await 30 "the loss of the relay to be felt" west_misses_its_links
docker start "${container[coordinator]}" >/dev/null
say "the relay was killed mid-fit, and is back"
wait "$fitting" || fail "the third fit failed"
check_fit third '[-7.21794603135, 0.0521670742119, 0.0154586735187, 0.149151115042, 1.05773747438, 0.419603242033]'

[[ $(starts) == "$started" ]] || fail "a site was restarted"
has_both_results() { [[ $(find "$WORK_DIR/$1/fits" -name result.json | wc -l) == 2 ]]; }
for holder in coordinator "${sites[@]}"; do await 10 "$holder to store its results" has_both_results "$holder"; done
jq -se 'all(.analyst == "registry") and any(.decision == "refused")' "$WORK_DIR/west/audit.jsonl" >/dev/null || fail "west's audit log is wrong"
for service in coordinator west; do docker logs "${container[$service]}" >"$work/$service.txt" 2>&1; done
! grep -rlF example-password "$WORK_DIR" "$work"/*.txt || fail "the proxy's password was written down"
say "hospitals test passed"
