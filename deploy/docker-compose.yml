# A coordinator and n agents solve a built-in problem, and leave the result in ./out:
#
#   PEEROPT_AGENTS=8 PEEROPT_DROP=0.4 docker compose up

x-process: &process
  image: ${IMAGE:-peeropt}
  # Compose 2 would ask a registry for the name before building it.
  pull_policy: never
  read_only: true
  cap_drop: [ALL]

x-health: &health
  interval: 2s
  timeout: 5s
  retries: 5

services:
  coordinator:
    <<: *process
    build:
      context: ..
      dockerfile: deploy/Dockerfile
      args:
        BUILDER: ${BUILDER:-golang:1.26}
    # --insecure: only these containers are on the network.
    command: [coordinator, "--listen=:7700", "--http=0.0.0.0:8080", --insecure, --out=/out]
    environment:
      PEEROPT_AGENTS: ${PEEROPT_AGENTS:-5}
      # A variable that is not set leaves its flag at the default.
      PEEROPT_DROP:
      PEEROPT_DROP_BURST:
      PEEROPT_METHOD:
      PEEROPT_MU:
      PEEROPT_PROBLEM:
      PEEROPT_DIM:
      PEEROPT_SEED:
      PEEROPT_GRAPH:
      PEEROPT_LOSE:
      PEEROPT_DELAY:
      PEEROPT_STRAGGLE:
      PEEROPT_TOL:
      PEEROPT_ROUNDS:
    # Root with this one capability can write to ./out whoever owns it.
    user: ${OUT_USER:-0:0}
    cap_add: [DAC_OVERRIDE]
    volumes:
      - ${OUT_DIR:-./out}:/out:z
    ports:
      - "127.0.0.1:${PAGE_PORT:-8080}:8080"
    healthcheck:
      <<: *health
      test: [CMD, /peeropt, health, "127.0.0.1:7700"]

  agent:
    <<: *process
    depends_on: [coordinator]
    command: [agent, "--coordinator=coordinator:7700", "--listen=:7701", --insecure]
    deploy:
      replicas: ${PEEROPT_AGENTS:-5}
    healthcheck:
      <<: *health
      test: [CMD, /peeropt, health, "127.0.0.1:7701"]
