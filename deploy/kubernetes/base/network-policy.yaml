# Sim pods run generated code. They may reach Temporal, NATS and DNS, and be reached only for their metrics.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: lockstep-sim
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/component: sim }
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{ protocol: TCP, port: 9464 }]
  egress:
    - to: [{ namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: temporal } } }]
      ports: [{ protocol: TCP, port: 7233 }]
    - to: [{ namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: nats } } }]
      ports: [{ protocol: TCP, port: 4222 }]
    - to:
        - namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: kube-system } }
          podSelector: { matchLabels: { k8s-app: kube-dns } }
      ports: [{ protocol: UDP, port: 53 }, { protocol: TCP, port: 53 }]
