# Ends TLS, and spreads calls over every address that the name flexlp-replicas has.
# The replicas check the callers' tokens.
admin:  # for drain.sh alone
  address:
    socket_address: {address: 127.0.0.1, port_value: 9901}
static_resources:
  listeners:
    - name: flexlp
      address:
        socket_address: {address: 0.0.0.0, port_value: 8443}
      filter_chains:
        - transport_socket:
            name: envoy.transport_sockets.tls
            typed_config:
              "@type": type.googleapis.com/envoy.extensions.transport_sockets.tls.v3.DownstreamTlsContext
              common_tls_context:
                alpn_protocols: [h2]
                tls_certificates:
                  - certificate_chain: {filename: /etc/flexlp/tls/tls.crt}
                    private_key: {filename: /etc/flexlp/tls/tls.key}
          filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: flexlp
                codec_type: HTTP2
                stream_idle_timeout: 0s  # a plain Solve is silent for as long as it takes
                preserve_external_request_id: true
                http2_protocol_options: &http2
                  # Small windows keep a slow reader's backlog out of the proxy's memory.
                  initial_stream_window_size: 1048576
                  initial_connection_window_size: 67108864
                  connection_keepalive: {interval: 10s, timeout: 15s}
                route_config:
                  virtual_hosts:
                    - name: flexlp
                      domains: ["*"]
                      routes:
                        - match: {prefix: /, grpc: {}}
                          route:
                            cluster: replicas
                            timeout: 0s  # the caller's deadline and the server's limit apply
                            # Only what no replica has begun. The SDK retries and resumes the rest.
                            retry_policy:
                              retry_on: connect-failure,refused-stream
                              num_retries: 2
                http_filters:
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
  clusters:
    - name: replicas
      type: STRICT_DNS
      dns_lookup_family: V4_PREFERRED
      dns_refresh_rate: 1s
      connect_timeout: 2s
      lb_policy: LEAST_REQUEST  # solves differ widely in length
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          explicit_http_config:
            http2_protocol_options: *http2
      health_checks:
        - grpc_health_check: {service_name: flexlp.v1.FuzzyLpService}
          interval: 1s
          no_traffic_interval: 1s
          timeout: 1s
          healthy_threshold: 1
          unhealthy_threshold: 2
      load_assignment:
        cluster_name: replicas
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address:
                    socket_address: {address: flexlp-replicas, port_value: 50051}
