#!/usr/bin/env bash
# Runs deploy/docker-compose.yml with five agents and link drops, and checks their answer.
# Any arguments are further test scripts, which get the same image.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/containers.sh
need curl

deploy=$PWD/deploy
if [[ -z ${IMAGE:-} ]]; then
  prepare_build
  deploy=$work/context/deploy
  say "made the stand-in builder"
fi

# The delay keeps the run going for long enough to have its health checked.
compose() {
  (cd "$deploy" && PEEROPT_AGENTS=5 PEEROPT_DROP=0.3 PEEROPT_DELAY=50ms OUT_DIR=$work/out PAGE_PORT=0 \
    run_compose "$@")
}
show_logs() { compose logs --no-color --tail 20; }

# As in a user's clone, the folder is not root's.
mkdir "$work/out"
((EUID != 0)) || chown 1000:1000 "$work/out"
at_exit compose down --timeout 2
[[ $(compose config | grep -c 'pull_policy: never') -ge 2 ]] || fail "a service would pull its image"
compose up --no-start >"$work/up.log" 2>&1 || fail "compose up: $(cat "$work/up.log")"
say "the containers are made"
coordinator=$(compose ps -a -q coordinator)
mapfile -t agents < <(compose ps -a -q agent)
((${#agents[@]} == 5)) || fail "there are ${#agents[@]} agent containers"

# The coordinator starts alone, so that the run cannot end before its page has been seen.
docker start "$coordinator" >/dev/null
page=$(docker port "$coordinator" 8080)
[[ $page == 127.0.0.1:* ]] || fail "the live page is published at $page"
page_is_up() { curl -fs --noproxy '*' -m 5 -o "$work/page" "http://$page/" && grep -q '<html' "$work/page"; }
await 30 "the live page" page_is_up
compose up -d >"$work/up.log" 2>&1 || fail "compose up: $(cat "$work/up.log")"

await_success "$coordinator" "${agents[@]}"
for container in "$coordinator" "${agents[@]}"; do
  docker inspect "$container" | jq -e 'any(.[0].State.Health.Log[]; .ExitCode == 0)' >/dev/null || fail "$container was never healthy"
done
for container in "${agents[@]}"; do
  [[ $(docker inspect -f '{{.Config.User}}' "$container") == [1-9]* ]] || fail "$container runs as root"
done
check_answer "$work/out/result.json" 5
jq -e '.settings.drop == 0.3' "$work/out/result.json" >/dev/null || fail "PEEROPT_DROP did not reach the run"
for file in result.json metrics.csv report.html; do
  [[ -n $(find "$work/out/$file" -size +0 -perm -o=r) ]] || fail "$file is empty, or not readable by all"
done
say "compose test passed"

unset -f show_logs
for script; do "$script"; done
