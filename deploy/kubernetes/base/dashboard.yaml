apiVersion: apps/v1
kind: Deployment
metadata:
  name: lockstep-dashboard
spec:
  replicas: 1
  selector:
    matchLabels: { app.kubernetes.io/component: dashboard }
  template:
    metadata:
      labels: { app.kubernetes.io/component: dashboard }
    spec:
      containers:
        - name: lockstep
          image: lockstep
          args: [dashboard]
          envFrom:
            - configMapRef: { name: lockstep }
            - secretRef: { name: lockstep-connections }
            - secretRef: { name: lockstep-dashboard }
          resources:
            requests: { cpu: 100m, memory: 256Mi }
            limits: { memory: 1Gi }
          env:
            - { name: LOCKSTEP_DASHBOARD_HOST, value: 0.0.0.0 }
            - { name: LOCKSTEP_DASHBOARD_PORT, value: '8780' }
          ports:
            - { name: http, containerPort: 8780 }
          readinessProbe:
            httpGet: { path: /healthz, port: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: lockstep-dashboard
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/component: dashboard }
---
apiVersion: v1
kind: Service
metadata:
  name: lockstep-dashboard
spec:
  selector: { app.kubernetes.io/component: dashboard }
  ports:
    - { name: http, port: 80, targetPort: http }
