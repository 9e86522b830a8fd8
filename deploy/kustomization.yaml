# kubectl apply -k deploy, after creating the secrets flexlp-tokens and flexlp-tls.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - kubernetes/replicas.yaml
  - kubernetes/envoy.yaml
configMapGenerator:
  - name: flexlp-envoy
    files: [envoy.yaml, certificate.yaml, drain.sh]
images:
  - name: flexlp  # add newName for your registry
    newTag: 0.2.0
