# Build from the top of the repository: docker build -f deploy/Dockerfile -t peeropt .
ARG BUILDER=golang:1.26
FROM ${BUILDER} AS build
WORKDIR /src
COPY . .
ARG VERSION=
RUN CGO_ENABLED=0 go build -trimpath -o /image/peeropt \
    -ldflags "-s -w -X github.com/peeropt/peeropt/internal/base/version.release=${VERSION}" ./cmd/peeropt
WORKDIR /writable/out
WORKDIR /writable/state

FROM scratch
COPY --from=build /image/ /
# A new volume takes its owner from the folder that it is mounted on.
COPY --from=build --chown=65532:65532 /writable/ /
USER 65532:65532
ENTRYPOINT ["/peeropt"]
