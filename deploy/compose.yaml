# A Prefect server on PostgreSQL, with a password, and fleetlife serving one workspace through it.
#
#   POSTGRES_PASSWORD=... PREFECT_AUTH=admin:... FLEETLIFE_WORKSPACE=/srv/fleet docker compose -f deploy/compose.yaml up
#
# The workspace must be writable by user 1000. The database password goes into a URL, so keep it to letters and digits.
# Put the variables that `database` and `notify.to` name in deploy/fleetlife.env, as NAME='VALUE' on a line each.
# The app is at http://127.0.0.1:4300. For its password, run: docker compose exec fleetlife fleetlife password /workspace
# Prefect's UI is at http://127.0.0.1:4200. This file needs Compose 2.24 or later.
x-image: &image
  image: fleetlife
  build: { context: .., dockerfile: deploy/Dockerfile }
  restart: unless-stopped

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: prefect
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set a database password}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "prefect"]
      interval: 5s

  prefect:
    <<: *image
    command: ["prefect", "server", "start", "--host", "0.0.0.0"]
    environment:
      PREFECT_SERVER_DATABASE_CONNECTION_URL: postgresql+asyncpg://prefect:${POSTGRES_PASSWORD}@postgres/prefect
      PREFECT_SERVER_API_AUTH_STRING: ${PREFECT_AUTH:?set a user and password, as admin:secret}
      PREFECT_UI_API_URL: /api
      PREFECT_UI_STATIC_DIRECTORY: /home/fleetlife/ui
    ports: ["127.0.0.1:4200:4200"]
    depends_on:
      postgres: { condition: service_healthy }
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:4200/api/health')"]
      interval: 10s
      start_period: 120s

  fleetlife:
    <<: *image
    command: ["fleetlife", "serve", "/workspace", "--host", "0.0.0.0", "--app-port", "4300"]
    ports: ["127.0.0.1:4300:4300"]
    init: true
    stop_grace_period: 60s
    env_file:
      - { path: fleetlife.env, required: false }
    environment:
      PREFECT_API_URL: http://prefect:4200/api
      PREFECT_API_AUTH_STRING: ${PREFECT_AUTH}
    volumes: ["${FLEETLIFE_WORKSPACE:?set the workspace's folder}:/workspace"]
    depends_on:
      prefect: { condition: service_healthy }

volumes:
  database:
