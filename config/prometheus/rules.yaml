# Alerts for statnc. docs/alerts.md is the runbook. After a change, run: promtool test rules rules.test.yaml
groups:
  - name: statnc
    rules:
      # The chance of missing a target over the budget for it. A link with no finite bound has a chance of 1, which
      # says nothing while it has seen less than half a window.
      - record: statnc:risk:ratio
        expr: |
          statnc_violation_probability / on (job, instance, link) group_left () statnc_epsilon
          unless on (job, instance, link, class)
          (statnc_status{status="insufficient-data"} == 1 and on (job, instance, link) statnc_window_fill_ratio < 0.5)

      - alert: StatncTargetAtRisk
        expr: statnc:risk:ratio > 1
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: 'Link {{ $labels.link }}{{ with $labels.class }}, class {{ . }},{{ end }} may miss its {{ $labels.slo }} target'
          description: 'The chance of missing it is up to {{ $value | humanize }} times the budget.'
          runbook: docs/alerts.md#statnctargetatrisk

      # Alpha keeps the risk of a quiet link at about 0.1, so a rise counts from 0.25.
      - alert: StatncRiskRising
        expr: statnc:risk:ratio > 0.25 <= 1 > 2 * max_over_time(statnc:risk:ratio[10m] offset 5m)
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: 'The {{ $labels.slo }} risk of link {{ $labels.link }} is rising fast'
          description: 'It is at {{ $value | humanizePercentage }} of the budget, over twice its highest of 5 to 15 minutes ago.'
          runbook: docs/alerts.md#statncriskrising

      - alert: StatncLinkUnstable
        expr: statnc_status{status="unstable"} == 1
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: 'More traffic comes to link {{ $labels.link }} than it can serve'
          runbook: docs/alerts.md#statnclinkunstable

      - alert: StatncNoBound
        expr: sum without (status) (statnc_status{status=~"warming-up|insufficient-data|model-rejected"}) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: 'Link {{ $labels.link }} has no bound'
          runbook: docs/alerts.md#statncnobound

      # Exceedances come in runs, so a sound bound can pass its promise somewhat in a single hour.
      - alert: StatncAuditFailing
        expr: |
          (increase(statnc_audit_exceedances_total[1h]) >= 10) / increase(statnc_audit_slots_total[1h])
          / on (job, instance, link) group_left () statnc_epsilon > 3
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'The bound of link {{ $labels.link }} is too low'
          description: 'In the last hour it was exceeded {{ $value | humanize }} times as often as promised.'
          runbook: docs/alerts.md#statncauditfailing

      - alert: StatncTrafficClipped
        expr: statnc_note{code="clipped-traffic", class=""}
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'Link {{ $labels.link }} seems to be measured after its queue, which hides the queue'
          runbook: docs/alerts.md#statnctrafficclipped

      - alert: StatncSourceStale
        expr: statnc_status{status="stale", class=""} == 1
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: 'Link {{ $labels.link }} gets no data from its source'
          runbook: docs/alerts.md#statncsourcestale

      - alert: StatncSourceDropping
        expr: |
          rate(statnc_source_dropped_packets_total[2m]) > 0
          or rate(statnc_source_lost_slots_total[2m]) * statnc_slot_seconds > 0.1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'The source of link {{ $labels.link }} misses traffic, so the bound may be too low'
          runbook: docs/alerts.md#statncsourcedropping

      - alert: StatncAgentDown
        expr: up{job=~".*statnc.*"} == 0 or absent(up{job=~".*statnc.*"})
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: '{{ with $labels.instance }}The statnc agent at {{ . }} does not answer{{ else }}No job scrapes statnc{{ end }}'
          runbook: docs/alerts.md#statncagentdown

      - alert: StatncReloadFailed
        expr: statnc_config_last_reload_successful == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'The statnc agent at {{ $labels.instance }} refused its new configuration'
          runbook: docs/alerts.md#statncreloadfailed

      - alert: StatncPathAtRisk
        expr: statnc_path_violation_probability / on (job, instance, path) group_left () statnc_path_epsilon > 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: 'Path {{ $labels.path }} may miss its delay target'
          description: 'The chance of missing it is up to {{ $value | humanize }} times the budget.'
          runbook: docs/alerts.md#statncpathatrisk

      - alert: StatncPathNoBound
        expr: sum without (status) (statnc_path_status{status="ok"}) == 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: 'Path {{ $labels.path }} has no bound'
          runbook: docs/alerts.md#statncpathnobound
