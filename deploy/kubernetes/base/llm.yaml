apiVersion: apps/v1
kind: Deployment
metadata:
  name: lockstep-llm
spec:
  replicas: 2
  selector:
    matchLabels: { app.kubernetes.io/component: llm }
  template:
    metadata:
      labels: { app.kubernetes.io/component: llm }
    spec:
      containers:
        - name: lockstep
          image: lockstep
          args: [worker, --role, llm]
          envFrom:
            - configMapRef: { name: lockstep }
            - secretRef: { name: lockstep-connections }
            - secretRef: { name: lockstep-providers }
          resources:
            requests: { cpu: 250m, memory: 384Mi }
            limits: { memory: 1Gi }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: lockstep-llm
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/component: llm }
