apiVersion: apps/v1
kind: Deployment
metadata:
  name: flexlp-envoy
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: flexlp-envoy}
  template:
    metadata:
      labels: {app.kubernetes.io/name: flexlp-envoy}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9902"}
    spec:
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 85  # the script's delay, as long a drain as a replica's, and a margin
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: envoy
          image: envoyproxy/envoy:v1.40.2
          args: [-c, /etc/envoy/envoy.yaml, --concurrency, "2", --disable-hot-restart,
                 --drain-strategy, immediate, --drain-time-s, "1"]
          ports:
            - {name: grpc, containerPort: 8443}
            - {name: metrics, containerPort: 9902}
          readinessProbe:
            tcpSocket: {port: 8443}
          lifecycle:
            preStop:
              exec: {command: [bash, /etc/envoy/drain.sh]}
          resources:
            requests: {cpu: 250m, memory: 256Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /etc/envoy, readOnly: true}
            - {name: tls, mountPath: /etc/flexlp/tls, readOnly: true}
      volumes:
        - name: config
          configMap: {name: flexlp-envoy}
        - name: tls
          secret: {secretName: flexlp-tls}
---
apiVersion: v1
kind: Service
metadata:
  name: flexlp
spec:
  selector: {app.kubernetes.io/name: flexlp-envoy}
  ports:
    - {name: grpc, port: 8443}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: flexlp-envoy
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: flexlp-envoy}
