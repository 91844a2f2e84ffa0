#!/usr/bin/env bash
# Deploys deploy/stack.yml on this machine's swarm, kills one agent mid-run, and checks the answer.
# Then checks that runs which end badly are not started again.
# Without a swarm it starts one of a single node on loopback, and leaves it afterwards.
# Leaving a swarm can make Docker forget the names of other running containers, so run this alone.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/containers.sh
ensure_image

if [[ $(docker info -f '{{.Swarm.LocalNodeState}}') == inactive ]]; then
  docker network inspect docker_gwbridge >/dev/null 2>&1 || at_exit docker network rm docker_gwbridge
  docker swarm init --listen-addr 127.0.0.1 --advertise-addr 127.0.0.1 >/dev/null
  at_exit docker swarm leave --force
fi
[[ $(docker node ls -q | wc -l) == 1 ]] || fail "this test looks at local containers, so it needs a swarm of one node"

tasks() { docker ps -q --filter "label=com.docker.stack.namespace=$id" "$@"; }
no_tasks() { [[ -z $(tasks "$@") ]]; }
show_logs() {
  docker stack ps --no-trunc "$id"
  for task in $(tasks -a); do docker logs --tail 10 "$task"; done
}
remove_stack() {
  docker stack rm "$id" || true
  (await 60 "the tasks to go" no_tasks -a) || true
  docker volume rm "${id}_out"
}

at_exit remove_stack
PEEROPT_AGENTS=5 PEEROPT_DROP=0.3 PEEROPT_DELAY=100ms \
  docker stack deploy --detach=true --resolve-image never -c deploy/stack.yml "$id" >/dev/null

under_way() {
  coordinator=$(tasks --filter "name=${id}_coordinator")
  [[ -n $coordinator && $(docker logs "$coordinator" 2>&1) == *"estimated error"* ]]
}
await 120 "the run to begin" under_way
victim=$(tasks --filter "name=${id}_agent.2.")
docker kill "$victim" >/dev/null
say "killed agent-2"

await_success "$coordinator"
docker cp "$coordinator:/out/result.json" - | tar -xO >"$work/result.json"
check_answer "$work/result.json" 5
jq -e 'any(.events[]; .kind == "agent_up" and .agent == "agent-2")' "$work/result.json" >/dev/null ||
  fail "result.json does not record the return of agent-2"
await 60 "the agents to end" no_tasks

states() { docker stack ps --format '{{.CurrentState}}' "$@" "$id" | cut -d ' ' -f 1 | xargs; }
states_are() { [[ $(states "${@:2}") == "$1" ]]; }
redeploy() {
  remove_stack >/dev/null
  await 60 "the network to go" no_network
  env PEEROPT_AGENTS=2 "$@" docker stack deploy --detach=true --resolve-image never -c deploy/stack.yml "$id" >/dev/null
}
no_network() { ! docker network inspect "${id}_mesh" >/dev/null 2>&1; }

# Swarm replaces a task that failed, and leaves one that is complete.
redeploy PEEROPT_ROUNDS=3
await 120 "a run that is out of rounds to stay ended" states_are "Complete Complete Complete"
docker cp "$(tasks -a --filter "name=${id}_coordinator"):/out/result.json" - | tar -xO | jq -e '.status == "max_rounds"' >/dev/null ||
  fail "the run did not end with max_rounds"
redeploy PEEROPT_DROP=2
await 60 "a coordinator with a bad flag to stay ended" states_are Complete --filter "name=${id}_coordinator"
say "swarm test passed"
