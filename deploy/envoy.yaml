# Ends TLS, and spreads calls over every address that the name flexlp-replicas has.
# The replicas check the callers' tokens.
node: {id: flexlp, cluster: flexlp}  # Envoy loads no secret without one
admin:  # for drain.sh and the metrics listener
  address:
    socket_address: &admin {address: 127.0.0.1, port_value: 9901}
  ignore_global_conn_limit: true
overload_manager:
  resource_monitors:
    - name: envoy.resource_monitors.global_downstream_max_connections
      typed_config:
        "@type": type.googleapis.com/envoy.extensions.resource_monitors.downstream_connections.v3.DownstreamConnectionsConfig
        max_active_downstream_connections: 4096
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
                alpn_protocols: [h2, http/1.1]
                tls_certificate_sds_secret_configs:
                  - name: certificate
                    sds_config:
                      path_config_source: {path: /etc/envoy/certificate.yaml}
          filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: flexlp
                stream_idle_timeout: 0s  # a plain Solve is silent for as long as it takes
                preserve_external_request_id: true
                access_log:
                  - name: envoy.access_loggers.stdout
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.access_loggers.stream.v3.StdoutAccessLog
                      log_format:
                        json_format:
                          timestamp: "%START_TIME%"
                          request_id: "%REQ(X-REQUEST-ID)%"
                          peer: "%DOWNSTREAM_REMOTE_ADDRESS%"
                          path: "%REQ(:PATH)%"
                          status: "%GRPC_STATUS(SNAKE_STRING)%"
                          http_status: "%RESPONSE_CODE%"
                          flags: "%RESPONSE_FLAGS%"
                          replica: "%UPSTREAM_HOST%"
                          attempts: "%UPSTREAM_REQUEST_ATTEMPT_COUNT%"
                          milliseconds: "%DURATION%"
                http2_protocol_options: &http2
                  # Small windows keep a slow reader's backlog out of the proxy's memory.
                  initial_stream_window_size: 1048576
                  initial_connection_window_size: 67108864
                  connection_keepalive: {interval: 10s, timeout: 15s}
                route_config:
                  virtual_hosts:
                    - name: flexlp
                      domains: ["*"]
                      # With these, a replica that has no free worker passes the call on.
                      include_request_attempt_count: true
                      request_body_buffer_limit: 4194304
                      request_headers_to_add:
                        - header: {key: flexlp-proxy-resends, value: "4194000"}
                          append_action: OVERWRITE_IF_EXISTS_OR_ADD
                      request_headers_to_remove: [flexlp-pass-on]
                      routes:
                        - match: {prefix: /, grpc: {}}
                          route:
                            cluster: replicas
                            timeout: 0s  # the caller's deadline and the server's limit apply
                            # Only what no replica has begun. The SDK retries and resumes the rest.
                            retry_policy: &retries
                              retry_on: connect-failure,refused-stream,retriable-headers
                              retriable_headers: [{name: flexlp-pass-on, present_match: true}]
                              num_retries: 600  # replicas stop passing a call on before that
                              retry_back_off: {base_interval: 0.001s, max_interval: 0.002s}
                              host_selection_retry_max_attempts: 100
                              retry_host_predicate:
                                - name: envoy.retry_host_predicates.previous_hosts
                                  typed_config:
                                    "@type": type.googleapis.com/envoy.extensions.retry.host.previous_hosts.v3.PreviousHostsPredicate
                        - match: {prefix: /v1/}
                          route: {cluster: http, timeout: 0s, retry_policy: *retries}
                http_filters: &router
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router
    - name: metrics  # that page alone of the admin port
      address:
        socket_address: {address: 0.0.0.0, port_value: 9902}
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: metrics
                route_config:
                  virtual_hosts:
                    - name: metrics
                      domains: ["*"]
                      routes:
                        - match: {path: /metrics}
                          route: {cluster: admin, prefix_rewrite: /stats/prometheus}
                http_filters: *router
  clusters:
    - name: replicas
      type: STRICT_DNS
      dns_lookup_family: V4_PREFERRED
      connect_timeout: 2s
      lb_policy: LEAST_REQUEST  # solves differ widely in length
      least_request_lb_config: {choice_count: 3}
      common_lb_config: &balancing
        healthy_panic_threshold: {value: 0}  # never spend the retries on replicas that are gone
        update_merge_window: 0s  # else a replica that turns healthy is left idle for a second
      circuit_breakers: &breakers
        thresholds: [{max_retries: 1024}]  # each call that waits for a worker is one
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
    - name: http  # the same replicas, at their --http-listen
      type: STRICT_DNS
      dns_lookup_family: V4_PREFERRED
      connect_timeout: 2s
      lb_policy: LEAST_REQUEST
      least_request_lb_config: {choice_count: 3}
      common_lb_config: *balancing
      circuit_breakers: *breakers
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          common_http_protocol_options: {idle_timeout: 60s}  # before a replica closes it
          explicit_http_config: {http_protocol_options: {}}
      health_checks:
        - http_health_check: {path: /health}
          interval: 1s
          no_traffic_interval: 1s
          timeout: 1s
          healthy_threshold: 1
          unhealthy_threshold: 2
      load_assignment:
        cluster_name: http
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address:
                    socket_address: {address: flexlp-replicas, port_value: 8080}
    - name: admin
      load_assignment:
        cluster_name: admin
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address: {socket_address: *admin}
