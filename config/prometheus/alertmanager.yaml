# Sends statnc's alerts to a webhook. Put your own receiver in its place.
route:
  receiver: webhook
  group_by: [instance, link, path]
  group_wait: 10s
  group_interval: 1m
receivers:
  - name: webhook
    webhook_configs:
      - url: http://127.0.0.1:5001/
        send_resolved: true
inhibit_rules:
  # An overloaded link misses its targets as a matter of course.
  - source_matchers: [alertname = StatncLinkUnstable]
    target_matchers: ['alertname =~ "StatncTargetAtRisk|StatncRiskRising"']
    equal: [job, instance, link, class]
