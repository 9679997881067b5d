# docs/deployment.md says how to start this, and what goes in docker/.env.
name: motorqc

x-motorqc: &motorqc
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped
  env_file: .env
  environment:
    DATABASE_URL: postgresql://motorqc:${POSTGRES_PASSWORD:?set it in docker/.env}@postgres/motorqc
    REDIS_URL: redis://redis:6379/0
    # A container does not know its host's time zone.
    MOTORQC_TIME_ZONE: ${MOTORQC_TIME_ZONE:-${TZ:-UTC}}
    MOTORQC_BACKUP_DIR: /backups
  volumes:
    - data:/data
    - ${MOTORQC_BACKUPS:-backups}:/backups
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

x-alive: &alive
  test: [CMD, motorqc, alive]
  interval: 60s
  timeout: 30s
  start_period: 60s

services:
  web:
    <<: *motorqc
    command: [gunicorn, qc_site.wsgi, --bind, "0.0.0.0:8000", --workers, "2", --threads, "8", --preload]
    ports:
      - ${MOTORQC_PUBLISH:-127.0.0.1:8000}:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/healthz')"]
      interval: 15s
      timeout: 10s
      start_period: 60s

  worker:
    <<: *motorqc
    command: [motorqc, worker]
    healthcheck: *alive
    deploy:
      replicas: 2

  beat:
    <<: *motorqc
    command: [motorqc, beat]
    healthcheck: *alive

  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: motorqc
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in docker/.env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, motorqc]
      interval: 5s
      retries: 20

  # It keeps nothing: the queue of record is in the database.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 20

volumes:
  backups:
  data:
  postgres:
