FROM debian:stable-slim
RUN apt-get update && apt-get install -y --no-install-recommends tinyproxy-bin && rm -rf /var/lib/apt/lists/*
