# One agent on each node, watching the node's own interfaces. Build the Dockerfile, and put your image's name below.
apiVersion: v1
kind: ConfigMap
metadata:
  name: statnc
data:
  config.yaml: |
    links:
      # What arrives on each interface, against the rate at which the node can pass it on. Set both to suit the node.
      - name: node
        interface: 'e*'
        rate: 1Gbit
        sloDelay: 50ms
---
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: statnc
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: statnc }
  template:
    metadata:
      labels: { app.kubernetes.io/name: statnc, statnc: enabled }
    spec:
      # The container's own /sys then lists the node's interfaces, so no host path is mounted.
      hostNetwork: true
      dnsPolicy: ClusterFirstWithHostNet
      nodeSelector: { kubernetes.io/os: linux }
      tolerations:
        - { effect: NoSchedule, operator: Exists }
      automountServiceAccountToken: false
      containers:
        - name: statnc
          image: registry.example.com/statnc:0.1.0
          args: [run, --config.file, /etc/statnc/config.yaml, --web.listen-address, '[$(POD_IP)]:10464']
          env:
            - name: POD_IP
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
          ports:
            - { name: statnc, containerPort: 10464 }
          livenessProbe:
            httpGet: { path: /-/healthy, port: statnc }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /-/ready, port: statnc }
            timeoutSeconds: 5
          # No CPU limit: a throttled agent reads its counters late, and loses those slots.
          resources:
            requests: { cpu: 50m, memory: 128Mi }
            limits: { memory: 256Mi }
          securityContext:
            runAsNonRoot: true
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
            seccompProfile: { type: RuntimeDefault }
          volumeMounts:
            - { name: statnc, mountPath: /etc/statnc, readOnly: true }
      volumes:
        - name: statnc
          configMap: { name: statnc }
