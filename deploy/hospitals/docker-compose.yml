# A standing coordinator, and four hospitals that share no network and open no port. West gets out only through a proxy.
#
#   export RUN_AS=$(id -u):$(id -g)
#   docker compose up -d
#   docker compose run --rm analyst fit --label readmitted --features age,glucose,days,admission

x-process: &process
  image: ${IMAGE:-peeropt}
  pull_policy: never
  user: ${RUN_AS:?set it to your user and group, as the top of docker-compose.yml shows}
  read_only: true
  cap_drop: [ALL]

x-standing: &standing
  <<: *process
  restart: unless-stopped
  depends_on:
    keys: {condition: service_completed_successfully}

x-site: &site
  <<: *standing
  command:
    [agent, --serve, --outbound-only, "--coordinator=coordinator:7700", --tls-dir=/own, --data=/data.csv, --policy=/policy.toml,
     --audit=/own/audit.jsonl, --state-dir=/own/state, --out=/own/fits]

services:
  # Real sites make their own keys, with `certs --request`. Each container here sees only its own folder.
  keys:
    <<: *process
    build:
      context: ../..
      dockerfile: deploy/Dockerfile
      args:
        BUILDER: ${BUILDER:-golang:1.26}
    command: [certs, --out=/work, --analyst=registry, north, south, east, west]
    network_mode: none
    volumes: ["${WORK_DIR:-./work}:/work:z"]

  coordinator:
    <<: *standing
    command: [coordinator, --serve, --relay, "--listen=:7700", "--http=0.0.0.0:8080", --tls-dir=/own, --out=/own/fits]
    networks: [north, south, east, outside]
    ports: ["127.0.0.1:${PAGE_PORT:-8080}:8080"]
    volumes: ["${WORK_DIR:-./work}/coordinator:/own:z"]
    healthcheck:
      test: [CMD, /peeropt, health, --tls-dir=/own, "127.0.0.1:7700"]
      interval: 10s

  north:
    <<: *site
    networks: [north]
    volumes:
      - ${WORK_DIR:-./work}/north:/own:z
      - ../../examples/hospitals/north.csv:/data.csv:ro,z
      - ./policies/north.toml:/policy.toml:ro,z

  south:
    <<: *site
    networks: [south]
    volumes:
      - ${WORK_DIR:-./work}/south:/own:z
      - ../../examples/hospitals/south.csv:/data.csv:ro,z
      - ./policies/south.toml:/policy.toml:ro,z

  east:
    <<: *site
    networks: [east]
    volumes:
      - ${WORK_DIR:-./work}/east:/own:z
      - ../../examples/hospitals/east.csv:/data.csv:ro,z
      - ./policies/east.toml:/policy.toml:ro,z

  west:
    <<: *site
    networks: [west]
    environment:
      PEEROPT_PROXY: http://west:example-password@proxy:8888
    volumes:
      - ${WORK_DIR:-./work}/west:/own:z
      - ../../examples/hospitals/west.csv:/data.csv:ro,z
      - ./policies/west.toml:/policy.toml:ro,z

  proxy:
    image: ${PROXY_IMAGE:-peeropt-example-proxy}
    pull_policy: never
    build: proxy
    command: [/usr/bin/tinyproxy, -d, -c, /tinyproxy.conf]
    user: "65532:65532"
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped
    networks: [west, outside]
    volumes: ["./proxy/tinyproxy.conf:/tinyproxy.conf:ro,z"]

  analyst:
    <<: *process
    profiles: [analyst]
    networks: [outside]
    working_dir: /own
    environment:
      PEEROPT_COORDINATOR: coordinator:7700
      PEEROPT_TLS_DIR: /own
    volumes: ["${WORK_DIR:-./work}/registry:/own:z"]

networks:
  north: {internal: true}
  south: {internal: true}
  east: {internal: true}
  west: {internal: true}
  outside: {}
