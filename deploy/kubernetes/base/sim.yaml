apiVersion: apps/v1
kind: Deployment
metadata:
  name: lockstep-sim
spec:
  replicas: 2
  selector:
    matchLabels: { app.kubernetes.io/component: sim }
  template:
    metadata:
      labels: { app.kubernetes.io/component: sim }
    spec:
      containers:
        - name: lockstep
          image: lockstep
          args: [worker, --role, sim, --slots, '2']
          envFrom:
            - configMapRef: { name: lockstep }
            - secretRef: { name: lockstep-connections }
          resources:
            requests: { cpu: '2', memory: 1Gi }
            limits: { memory: 5Gi }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: lockstep-sim
spec:
  maxUnavailable: 25%
  selector:
    matchLabels: { app.kubernetes.io/component: sim }
