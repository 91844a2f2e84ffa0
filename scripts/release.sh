#!/usr/bin/env bash
# Builds static archives and Python wheels for Linux, macOS and Windows on amd64 and arm64, with their checksums.
#
#   scripts/release.sh v1.2.3 [FOLDER]     the folder defaults to dist/v1.2.3
set -euo pipefail

version=${1:-}
if [[ ! $version =~ ^v[0-9]+\.[0-9]+\.[0-9]+(-[0-9A-Za-z.-]+)?$ || $# -gt 2 ]]; then
  echo "usage: $0 vMAJOR.MINOR.PATCH[-PRERELEASE] [FOLDER]" >&2
  exit 2
fi
command -v zip >/dev/null || { echo "$0 needs zip" >&2 && exit 1; }
python3 -c 'import tomllib' 2>/dev/null || { echo "$0 needs Python 3.11 or later" >&2 && exit 1; }
root=$(cd "$(dirname "$0")/.." && pwd)
out=${2:-$root/dist/$version}
mkdir -p "$out"
out=$(cd "$out" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$root"

# The binaries hold the code of other modules, whose licences ask to be passed on.
copy_licences() {
  local module dir
  go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/... | sort -u |
    while read -r module dir; do
      mkdir -p "$1/$module"
      find "$dir" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) \
        -exec install -m 644 {} "$1/$module" \;
    done
  [[ ! -f $(go env GOROOT)/LICENSE ]] || install -m 644 "$(go env GOROOT)/LICENSE" "$1/go"
}

archives=()
export CGO_ENABLED=0 GOOS GOARCH
for GOOS in linux darwin windows; do
  for GOARCH in amd64 arm64; do
    name=peeropt_${version}_${GOOS}_$GOARCH
    go build -trimpath -ldflags "-s -w -X github.com/peeropt/peeropt/internal/base/version.release=$version" -o "$work/$name/" ./cmd/...
    git ls-files -z LICENSE README.md docs examples proto clients | xargs -0 tar -cf - | tar -xf - -C "$work/$name"
    copy_licences "$work/$name/licences"
    if [[ $GOOS == windows ]]; then
      archives+=("$name.zip")
      (cd "$work" && zip -qrX "$name.zip" "$name")
    else
      archives+=("$name.tar.gz")
      tar -C "$work" --owner=0 --group=0 -czf "$work/$name.tar.gz" "$name"
    fi
    wheel=$(scripts/wheel.py "$version" "$GOOS/$GOARCH" "$work/$name/peeropt$(go env GOEXE)" "$work" --licences "$work/$name/licences")
    archives+=("${wheel##*/}")
    echo "built $name" >&2
  done
done

cd "$work"
if command -v sha256sum >/dev/null; then sha256sum "${archives[@]}"; else shasum -a 256 "${archives[@]}"; fi >SHA256SUMS
mv "${archives[@]}" SHA256SUMS "$out"
echo "$out"
