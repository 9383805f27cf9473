# `docker compose up` serves http://127.0.0.1:8000. Settings go in a file named .env, if any.
name: upshare

x-logging: &logging
  driver: json-file
  options:
    max-size: 10m
    max-file: "5"

x-upshare: &upshare
  build:
    context: .
    args:
      - BASE_IMAGE
  env_file:
    - path: .env
      required: false
  environment: &environment
    UPSHARE_REDIS_URL: redis://redis:6379/0
  depends_on:
    redis:
      condition: service_healthy
  init: true
  logging: *logging
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-worker: &worker
  <<: *upshare
  # A worker has no port. The API's /readyz counts the workers that are present.
  healthcheck:
    disable: true

services:
  api:
    <<: *upshare
    # Safe with no key only because the port is published on loopback.
    command: [api, --allow-unauthenticated]
    environment:
      <<: *environment
      UPSHARE_ALLOWED_HOSTS: ${UPSHARE_ALLOWED_HOSTS:-api}
      UPSHARE_API_KEYS: ${UPSHARE_API_KEYS:-}
      UPSHARE_READ_KEYS: ${UPSHARE_READ_KEYS:-}
      UPSHARE_PORT: 8000
    ports:
      - 127.0.0.1:${UPSHARE_PORT:-8000}:8000

  solve-worker:
    <<: *worker
    command: [worker, --queues, solve]

  search-worker:
    <<: *worker
    command: [worker, --queues, search]

  redis:
    image: redis:7.4-bookworm
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --save, "",
      --maxmemory, "${REDIS_MAXMEMORY:-0}", --maxmemory-policy, noeviction]
    logging: *logging
    volumes:
      - redis-data:/data
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  redis-data:
