# Has the Prometheus Operator scrape the agents of this namespace. The job is then called NAMESPACE/statnc.
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: statnc
spec:
  selector:
    matchLabels: { statnc: enabled }
  podMetricsEndpoints:
    - port: statnc
      interval: 15s
