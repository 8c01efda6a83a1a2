apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: lockstep

resources:
  - ../base
  - scalers.yaml

# KEDA owns the replica counts, and applying the manifests again must not reset them.
patches:
  - target: { kind: Deployment, name: lockstep-(workflow|llm|sim) }
    patch: |-
      - { op: remove, path: /spec/replicas }
