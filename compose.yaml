services:
  varmon:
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
    volumes:
      - data:/data
      # For a settings file and price files, mount their folder and set VARMON_CONFIG.
      # - ./config:/config:ro
    environment:
      # Taken from the shell or from a .env file. An empty value counts as unset.
      VARMON_CONFIG: ${VARMON_CONFIG:-}
      VARMON_TICKERS: ${VARMON_TICKERS:-}
      VARMON_EMAIL__HOST: ${VARMON_EMAIL__HOST:-}
      VARMON_EMAIL__PORT: ${VARMON_EMAIL__PORT:-}
      VARMON_EMAIL__SECURITY: ${VARMON_EMAIL__SECURITY:-}
      VARMON_EMAIL__FROM: ${VARMON_EMAIL__FROM:-}
      VARMON_EMAIL__TO: ${VARMON_EMAIL__TO:-}
      VARMON_EMAIL__USERNAME: ${VARMON_EMAIL__USERNAME:-}
      VARMON_EMAIL__PASSWORD: ${VARMON_EMAIL__PASSWORD:-}
      VARMON_HEARTBEAT_URL: ${VARMON_HEARTBEAT_URL:-}

volumes:
  data:
