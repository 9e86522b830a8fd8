# Two replicas behind Envoy, on localhost:8443.
# Put tokens, tls/tls.crt and tls/tls.key in deploy/secrets first, readable by user 10001.
name: flexlp

services:
  flexlp-replicas:
    build: {context: .., dockerfile: deploy/Dockerfile}
    image: flexlp:0.2.0
    environment:
      FLEXLP_TOKEN_FILE: /run/secrets/tokens
      FLEXLP_ALLOW_INSECURE: "true"  # Envoy ends TLS, and only Envoy shares this network
      FLEXLP_HTTP_LISTEN: 0.0.0.0:8080
      FLEXLP_DRAIN_DELAY_SECONDS: "3"
    secrets: [tokens]
    networks: [replicas]
    read_only: true
    cap_drop: [ALL]
    stop_grace_period: 40s
    restart: unless-stopped
    deploy:
      replicas: 2
      resources:
        limits: {cpus: "2", memory: 4g}

  envoy:
    image: envoyproxy/envoy:v1.40.2
    user: "10001:10001"
    command: [-c, /etc/envoy/envoy.yaml, --disable-hot-restart]
    volumes:
      - ./envoy.yaml:/etc/envoy/envoy.yaml:ro
      - ./certificate.yaml:/etc/envoy/certificate.yaml:ro
      - ./secrets/tls:/etc/flexlp/tls:ro  # the folder, so that a renewal shows
    networks: [default, replicas]
    ports: ["127.0.0.1:8443:8443"]
    cap_drop: [ALL]
    restart: unless-stopped
    depends_on: [flexlp-replicas]

networks:
  replicas: {internal: true}

secrets:
  tokens: {file: secrets/tokens}
