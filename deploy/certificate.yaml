# Envoy's certificate. It is read again when a file is moved into its folder, as Kubernetes does.
resources:
  - "@type": type.googleapis.com/envoy.extensions.transport_sockets.tls.v3.Secret
    name: certificate
    tls_certificate:
      certificate_chain: {filename: /etc/flexlp/tls/tls.crt}
      private_key: {filename: /etc/flexlp/tls/tls.key}
      watched_directory: {path: /etc/flexlp/tls}
