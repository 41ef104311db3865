# One server, from the image that scripts/image.sh builds. docs/install.md says how to make the
# folder of secrets beside this file.
name: gingham

services:
  gingham:
    image: gingham:0.3.0
    pull_policy: never
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    tmpfs: [/tmp]
    volumes: [data:/data]
    ports: ["127.0.0.1:7450:7450", "127.0.0.1:7451:7451"]
    secrets: [tokens, token]
    # The image has this check too, but some engines read none from an OCI image.
    healthcheck:
      test: [CMD, gingham, health]
      interval: 10s
      start_period: 2m
    environment:
      # The name by which other services reach the HTTP port.
      GINGHAM_HTTP_HOST: gingham
      # For `docker compose exec gingham gingham COMMAND`.
      GINGHAM_TOKEN_FILE: /run/secrets/token

volumes:
  data:

secrets:
  tokens:
    file: secrets/tokens
  token:
    file: secrets/token
