#!/usr/bin/env bash
# Checks the Python and R clients, installs each outside the checkout as a user would, and runs its tests.
# It needs the Debian packages that .ci/run lists for it.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
python=${PYTHON:-/usr/bin/python3}
work=$(mktemp -d)
standing=()
trap 'kill "${standing[@]}" 2>/dev/null || true; wait; rm -rf "$work"' EXIT
unset PEEROPT_BIN
export PYTHONDONTWRITEBYTECODE=1

lint() (
  cd "$root"
  git ls-files -z '*.py' | xargs -0 "$python" -m flake8
  "$python" -m mypy --strict --ignore-missing-imports --cache-dir "$work/mypy" scripts/bench
  cd clients/python && "$python" -m mypy --cache-dir "$work/mypy"
)

# The tests find the coordinator, the analyst's keys and the sites' files through these variables.
start_standing_sites() {
  local site
  export HUB_KEYS=$work/certs/registry HUB_FILES=$root/examples/hospitals HUB
  HUB=127.0.0.1:$("$python" -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
  echo 'columns = ["age", "bmi", "admission", "readmitted"]' >policy.toml
  ./peeropt certs --out certs north south east --analyst registry >/dev/null
  ./peeropt coordinator --serve --listen "$HUB" --tls-dir certs/coordinator --out kept >>standing.log 2>&1 &
  standing+=($!)
  for site in north south east; do
    ./peeropt agent --serve --coordinator "$HUB" --tls-dir "certs/$site" --policy policy.toml --data "$HUB_FILES/$site.csv" >>standing.log 2>&1 &
    standing+=($!)
  done
  for _ in {1..100}; do
    [[ $(./peeropt sites --coordinator "$HUB" --tls-dir "$HUB_KEYS" 2>&1 | grep -c readmitted) == 3 ]] && return
    sleep 0.2
  done
  cat standing.log
  return 1
}

# Debian's pandas and statsmodels show through, since there may be no index to install them from.
test_python() {
  "$python" -m venv --system-site-packages venv
  venv/bin/pip -q install --no-index "$("$python" "$root/scripts/wheel.py" v0.0.0-test "$(go env GOOS)/$(go env GOARCH)" peeropt .)"
  venv/bin/peeropt version
  cp -r "$root/clients/python/tests" python-tests
  venv/bin/python -m pytest -q --tb=short python-tests
}

# The check installs the package in a library of its own, and runs the examples and the tests from there.
test_r() {
  # An empty repository keeps the check from calling CRAN.
  mkdir -p cran/src/contrib && : >cran/src/contrib/PACKAGES
  echo "options(repos = c(CRAN = 'file://$work/cran'))" >Rprofile
  export R_PROFILE_USER=$work/Rprofile
  R CMD build "$root/clients/r" >/dev/null
  PEEROPT_BIN=$work/peeropt _R_CHECK_TESTS_NLINES_=0 R CMD check --no-manual peeropt_*.tar.gz >r.log 2>&1 || true
  grep -qx 'Status: OK' r.log || { cat r.log && return 1; }
  grep '^All ok' peeropt.Rcheck/tests/tinytest.Rout
}

go -C "$root" build -o "$work/" ./cmd/peeropt
cd "$work"
lint
start_standing_sites
test_python
test_r
