apiVersion: v1
kind: Namespace
metadata:
  name: lockstep
  labels:
    pod-security.kubernetes.io/enforce: restricted
