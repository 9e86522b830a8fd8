#!/usr/bin/env bash
# Run this before stopping Envoy, which exits at once on SIGTERM. It sends callers to the other
# pods, and returns when no call is left. The Envoy image has no curl.
set -euo pipefail
port=${1:-9901} delay=${2:-10}

admin() {
  exec 3<>"/dev/tcp/127.0.0.1/$port"
  printf '%s HTTP/1.1\r\nHost: localhost\r\nContent-Length: 0\r\nConnection: close\r\n\r\n' "$1" >&3
  cat <&3
}

sleep "$delay"  # until the service has stopped sending new connections here
admin "POST /drain_listeners?graceful" >/dev/null
while [[ $(admin "GET /stats?filter=http.flexlp.downstream_rq_active") != *"active: 0"* ]]; do
  sleep 0.2
done
sleep 1  # for the last answers to leave
