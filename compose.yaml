x-varmon: &varmon
  build: .
  image: varmon
  restart: unless-stopped
  read_only: true
  tmpfs:
    - /tmp
  cap_drop:
    - ALL
  security_opt:
    - no-new-privileges:true

services:
  varmon:
    <<: *varmon
    volumes:
      - data:/data
      # For a settings file and price files, mount their folder and set VARMON_CONFIG.
      # - ./config:/config:ro
    # All of this file, if there is one, so that any ${NAME} in the settings can be set there.
    env_file:
      - path: .env
        required: false
    environment:
      # These may come from the shell too. An empty value counts as unset.
      VARMON_CONFIG: ${VARMON_CONFIG:-}
      VARMON_TICKERS: ${VARMON_TICKERS:-}
      VARMON_EMAIL__HOST: ${VARMON_EMAIL__HOST:-}
      VARMON_EMAIL__PORT: ${VARMON_EMAIL__PORT:-}
      VARMON_EMAIL__SECURITY: ${VARMON_EMAIL__SECURITY:-}
      VARMON_EMAIL__FROM: ${VARMON_EMAIL__FROM:-}
      VARMON_EMAIL__TO: ${VARMON_EMAIL__TO:-}
      VARMON_EMAIL__USERNAME: ${VARMON_EMAIL__USERNAME:-}
      VARMON_EMAIL__PASSWORD: ${VARMON_EMAIL__PASSWORD:-}
      VARMON_EMAIL__OAUTH__TOKEN_URL: ${VARMON_EMAIL__OAUTH__TOKEN_URL:-}
      VARMON_EMAIL__OAUTH__CLIENT_ID: ${VARMON_EMAIL__OAUTH__CLIENT_ID:-}
      VARMON_EMAIL__OAUTH__CLIENT_SECRET: ${VARMON_EMAIL__OAUTH__CLIENT_SECRET:-}
      VARMON_EMAIL__OAUTH__REFRESH_TOKEN: ${VARMON_EMAIL__OAUTH__REFRESH_TOKEN:-}
      VARMON_EMAIL__OAUTH__SCOPE: ${VARMON_EMAIL__OAUTH__SCOPE:-}
      VARMON_HEARTBEAT_URL: ${VARMON_HEARTBEAT_URL:-}
      VARMON_HEARTBEAT_FAILURE_URL: ${VARMON_HEARTBEAT_FAILURE_URL:-}

  # `docker compose --profile web up -d`. It gets the data read-only, and no secret but its own.
  web:
    <<: *varmon
    profiles:
      - web
    command: web --db /data/history.duckdb --host 0.0.0.0 --port 8000
    ports:
      - 127.0.0.1:8000:8000
    volumes:
      - data:/data:ro
    environment:
      VARMON_WEB__PASSWORD: ${VARMON_WEB__PASSWORD:-}
    healthcheck:
      disable: true

volumes:
  data:
