# Prometheus alert rules. FlexlpDown takes the scrape job to be called flexlp.
groups:
- name: flexlp
  rules:
  - alert: FlexlpDown
    expr: up{job="flexlp"} == 0
    for: 5m
    labels:
      severity: critical
    annotations:
      summary: The replica does not answer scrapes.
  - alert: FlexlpInternalErrors
    expr: sum by (job, instance) (increase(flexlp_calls_total{reason="internal"}[10m])) > 0
    labels:
      severity: critical
    annotations:
      summary: A call ended in an internal error. The log has its place.
  - alert: FlexlpInternalErrorsInBatches
    expr: sum by (job, instance) (increase(flexlp_failed_items_total{reason="internal"}[10m])) > 0
    labels:
      severity: critical
    annotations:
      summary: An item of a batch ended in an internal error. The log has its place.
  - alert: FlexlpWorkerFaults
    expr: sum by (job, instance) (increase(flexlp_worker_faults_total[10m])) > 0
    labels:
      severity: warning
    annotations:
      summary: A worker crashed, hung or did not start. The log says which.
  - alert: FlexlpNumericalFailures
    expr: sum by (job, instance) (increase(flexlp_problems_total{outcome="numerical_failure"}[10m])) > 0
    labels:
      severity: warning
    annotations:
      summary: No engine gave a provable answer to a problem.
  - alert: FlexlpFailedProofs
    expr: increase(flexlp_failed_proofs_total[1h]) > 5
    labels:
      severity: warning
    annotations:
      summary: Answers keep failing their check, and are solved again more slowly.
  - alert: FlexlpBusy
    expr: sum by (job, instance) (rate(flexlp_calls_total{reason="busy"}[2m])) > 0
    for: 10m
    labels:
      severity: warning
    annotations:
      summary: Calls keep being refused as busy. Add workers or replicas.
  - alert: FlexlpMemoryNearlyFull
    expr: flexlp_memory_bytes / flexlp_memory_budget_bytes > 0.9
    for: 10m
    labels:
      severity: warning
    annotations:
      summary: Memory stays above 90% of --max-memory-bytes.
  - alert: FlexlpReloadFailed
    expr: sum by (job, instance) (increase(flexlp_reloads_total{outcome="failed"}[10m])) > 0
    labels:
      severity: warning
    annotations:
      summary: New tokens or certificates were refused, and the old ones stay in force.
  - alert: FlexlpCertificateExpiresSoon
    expr: flexlp_certificate_expiry_seconds - time() < 7 * 86400
    labels:
      severity: warning
    annotations:
      summary: The certificate has less than a week left.
  - alert: FlexlpLogLinesDropped
    expr: sum by (job, instance) (increase(flexlp_log_lines_dropped_total[10m])) > 0
    labels:
      severity: warning
    annotations:
      summary: Standard error is blocked, and log lines are lost.
