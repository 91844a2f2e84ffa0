# The compose services on Docker Swarm. Every node must have the image, or be able to pull it:
#
#   IMAGE=peeropt PEEROPT_AGENTS=8 docker stack deploy -c stack.yml peeropt
version: "3.8"

x-process: &process
  image: ${IMAGE:-peeropt}
  read_only: true
  cap_drop: [ALL]
  networks: [mesh]

x-health: &health
  interval: 2s
  timeout: 5s
  retries: 5

# A process that was killed rejoins its run. With --supervised, one that has ended exits 0 however the run went.
x-restart: &restart
  condition: on-failure
  delay: 1s
  max_attempts: 3

services:
  coordinator:
    <<: *process
    # --insecure: only these tasks are on the network.
    command: [coordinator, --supervised, "--listen=:7700", --insecure, --out=/out]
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
    volumes:
      - out:/out
    deploy:
      endpoint_mode: dnsrr
      restart_policy: *restart
      placement:
        constraints: [node.role == manager]
    healthcheck:
      <<: *health
      test: [CMD, /peeropt, health, "127.0.0.1:7700"]

  agent:
    <<: *process
    command: [agent, --supervised, "--coordinator=coordinator:7700", "--listen=:7701", --insecure]
    environment:
      # A task's replacement has the same slot, and so the same name.
      PEEROPT_NAME: "agent-{{.Task.Slot}}"
    deploy:
      endpoint_mode: dnsrr
      replicas: ${PEEROPT_AGENTS:-5}
      restart_policy: *restart
    healthcheck:
      <<: *health
      test: [CMD, /peeropt, health, "127.0.0.1:7701"]

networks:
  mesh:
    driver: overlay
    # With no way out a task has one address, which is the one that it advertises.
    internal: true

volumes:
  out:
