apiVersion: apps/v1
kind: Deployment
metadata:
  name: flexlp
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: flexlp}
  minReadySeconds: 10  # Envoy looks for new replicas every 5 s, and an old one must outlast that
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels: {app.kubernetes.io/name: flexlp}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9464"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 75  # the delay, the drain and a margin
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: flexlp}
      containers:
        - name: flexlp
          image: flexlp:0.2.0
          env:
            - {name: FLEXLP_TOKEN_FILE, value: /etc/flexlp/tokens/tokens}
            # Envoy ends TLS, and the network policy below admits nothing else.
            - {name: FLEXLP_ALLOW_INSECURE, value: "true"}
            - {name: FLEXLP_HTTP_LISTEN, value: "0.0.0.0:8080"}
            - {name: FLEXLP_DRAIN_DELAY_SECONDS, value: "5"}
            - {name: FLEXLP_DRAIN_SECONDS, value: "60"}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: http, containerPort: 8080}
            - {name: metrics, containerPort: 9464}
          startupProbe:
            grpc: {port: 50051}
            periodSeconds: 1
            failureThreshold: 60
          readinessProbe:
            grpc: {port: 50051, service: flexlp.v1.FuzzyLpService}
            periodSeconds: 2
            timeoutSeconds: 5
          livenessProbe:
            grpc: {port: 50051}
            timeoutSeconds: 5
            failureThreshold: 6
          resources:  # the limits set --workers and --max-memory-bytes
            requests: {cpu: "2", memory: 4Gi}
            limits: {cpu: "2", memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tokens, mountPath: /etc/flexlp/tokens, readOnly: true}
      volumes:
        - name: tokens
          secret: {secretName: flexlp-tokens}
---
apiVersion: v1
kind: Service
metadata:
  name: flexlp-replicas
spec:
  clusterIP: None  # one address per replica, so that calls are balanced and not connections
  selector: {app.kubernetes.io/name: flexlp}
  ports:
    - {name: grpc, port: 50051, appProtocol: grpc}
    - {name: http, port: 8080, appProtocol: http}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: flexlp
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: flexlp}
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 60}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: flexlp
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: flexlp}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: flexlp
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: flexlp}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: flexlp-envoy}
      ports: [{port: 50051}, {port: 8080}]
    - ports: [{port: 9464}]
