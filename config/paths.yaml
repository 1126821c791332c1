# Bounds end to end over links that other agents watch. Each of those links needs `exportEnvelope: true`, and Prometheus
# must scrape their agents. This agent needs no links of its own.

paths:
  - name: office-to-datacentre
    prometheus: http://127.0.0.1:9090
    sloDelay: 500ms
    hops:
      - office-uplink
      - { link: metro, latency: 4ms }
      - { link: eth0, labels: { instance: 'dc-edge:10464' } }
