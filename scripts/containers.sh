# shellcheck shell=bash
# What the container tests share. Source it from the top of the repository.
# With IMAGE set they test that image, and otherwise they build their own.

work=$(mktemp -d)
# id begins the name of everything that this run makes.
id=peeropt-test-$(basename "$work" | tr -dc '[:alnum:]' | tr '[:upper:]' '[:lower:]')
cleanups=()
docker_limit=120

# at_exit COMMAND... runs before those that were added earlier.
at_exit() { cleanups=("$(printf '%q ' "$@")" "${cleanups[@]}"); }

clean_up() {
  local status=$? cleanup
  trap '' INT TERM
  if ((status != 0)) && declare -F show_logs >/dev/null; then show_logs >&2 || true; fi
  for cleanup in "${cleanups[@]}"; do eval "$cleanup" >/dev/null 2>&1 || true; done
  rm -rf "$work"
}
trap clean_up EXIT
trap 'exit 130' INT TERM

say() { echo "[${SECONDS}s] $*"; }

fail() {
  echo "FAIL: $*" >&2
  exit 1
}

need() {
  local tool
  for tool; do type -P "$tool" >/dev/null || fail "this test needs $tool"; done
}
need docker jq timeout

docker() { timeout --foreground "$docker_limit" docker "$@"; }

if docker compose version >/dev/null 2>&1; then compose_tool=(docker compose); else compose_tool=(docker-compose); fi
run_compose() {
  need "${compose_tool[0]}"
  timeout --foreground 900 "${compose_tool[@]}" -p "$id" "$@"
}

# await SECONDS WHAT COMMAND... polls until the command succeeds.
await() {
  local deadline=$((SECONDS + $1)) what=$2
  shift 2
  until "$@"; do
    ((SECONDS < deadline)) || fail "gave up waiting for $what"
    sleep 0.2
  done
}

# warm_cache lists the entries of Go's build cache that hold the image's packages. An entry that it misses only costs time.
warm_cache() {
  CGO_ENABLED=0 go list -trimpath -export -deps -f '{{.Export}}' ./cmd/peeropt | sed -n 's|.*/\(.*\)-d$|\1|p' >"$work/outputs"
  sed -E 's|^(..).*|\1/&-d|' "$work/outputs"
  (cd "$(go env GOCACHE)" && grep -rlFf "$work/outputs" --include='*-a' -- ??)
}

# import_builder makes a stand-in for the golang image from the local toolchain, so that nothing is pulled.
import_builder() {
  local root=$work/builder goroot libraries
  goroot=$(go env GOROOT)
  mkdir -p "$root/tmp"
  mapfile -t libraries < <(ldd /bin/sh "$goroot/bin/go" 2>/dev/null | grep -o '/[^ ]*\.so[^ ]*')
  cp --parents -L /bin/sh "${libraries[@]}" "$root"
  tar -C "$root" -cf "$root.tar" .
  tar -C "$goroot" -rhf "$root.tar" --transform 's|^|go/|' --exclude testdata --exclude '*_test.go' --exclude src/cmd \
    VERSION go.env bin/go pkg/include pkg/tool src
  warm_cache >"$work/cached"
  tar -C "$(go env GOCACHE)" -rf "$root.tar" --transform 's|^|cache/|' -T "$work/cached"
  docker import -c "ENV PATH=/go/bin:/bin GOROOT=/go GOCACHE=/cache GOPATH=/tmp/gopath GOPROXY=off GOFLAGS=\"$(go env GOFLAGS)\"" \
    "$root.tar" "$BUILDER" >/dev/null
  rm -rf "$root" "$root.tar"
}

# prepare_build puts a context with vendored modules in $work/context, and names the stand-in builder and the image.
prepare_build() {
  need go ldd
  export BUILDER=$id-builder IMAGE=$id
  mkdir "$work/context"
  cp -R .dockerignore go.mod go.sum cmd internal pkg deploy "$work/context"
  go mod vendor -o "$work/context/vendor"
  at_exit remove_images
  import_builder
}

# remove_images also removes the build stage, which has no name but descends from the builder.
remove_images() {
  local base image
  base=$(docker image inspect -f '{{.Id}}' "$BUILDER")
  docker rmi "$id"
  for image in $(docker images -q --no-trunc -f dangling=true); do
    if [[ $(docker history -q --no-trunc "$image" | tail -n 1) == "$base" ]]; then docker rmi "$image"; fi
  done
  docker rmi "$BUILDER"
}

ensure_image() {
  [[ -z ${IMAGE:-} ]] || return 0
  prepare_build
  docker_limit=900 docker build -q --force-rm --build-arg "BUILDER=$BUILDER" -t "$IMAGE" -f "$work/context/deploy/Dockerfile" "$work/context" >/dev/null
  say "built the image"
}

# check_answer FILE AGENTS holds a result to the promise of ten times --tol. true_error is the worst
# agent's distance from the optimum that the coordinator computes in one place, with a solver that no agent uses.
check_answer() {
  jq -e --argjson n "$2" '
    .status == "converged" and .missing == [] and (.agents | length) == $n
    and (.true_error | type == "number") and .true_error <= 10 * .settings.tol
    and ((.coefficients | length) as $dim | $dim > 0 and all(.agents[]; (.x | length) == $dim))' "$1" >/dev/null ||
    fail "wrong result: $(jq -c '{status, message, missing, true_error, agents: [.agents[].name]}' "$1")"
  say "$(jq -r '"\(.method) converged in \(.rounds) rounds, \(.true_error) from the optimum"' "$1")"
}

state_is() { [[ $(docker inspect -f "{{.State.$2}}" "$1") == "$3" ]]; }

await_success() {
  local container
  for container; do
    await 180 "$container to end" state_is "$container" Status exited
    state_is "$container" ExitCode 0 || fail "$container exited with $(docker inspect -f '{{.State.ExitCode}}' "$container")"
  done
}
