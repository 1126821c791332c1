# promtool test rules rules.test.yaml
rule_files: [rules.yaml]
evaluation_interval: 30s
tests:
  - name: each link is held to its own budget, and the alert ends with the risk
    interval: 1m
    input_series:
      - series: 'statnc_violation_probability{link="wan", class="voice", slo="delay"}'
        values: 0.0001x4 0.02x4 0.0001x4
      - series: 'statnc_epsilon{link="wan"}'
        values: 0.001x15
      - series: 'statnc_violation_probability{link="lax", slo="delay"}'
        values: 0.02x15
      - series: 'statnc_epsilon{link="lax"}'
        values: 0.05x15
    alert_rule_test:
      - { eval_time: 5m, alertname: StatncTargetAtRisk, exp_alerts: [] }
      - eval_time: 6m
        alertname: StatncTargetAtRisk
        exp_alerts:
          - exp_labels: { severity: critical, link: wan, class: voice, slo: delay }
            exp_annotations:
              summary: Link wan, class voice, may miss its delay target
              description: The chance of missing it is up to 20 times the budget.
              runbook: docs/alerts.md#statnctargetatrisk
      - { eval_time: 11m, alertname: StatncTargetAtRisk, exp_alerts: [] }

  - name: no finite bound is a risk only once half the window is filled
    interval: 1m
    input_series:
      - series: 'statnc_violation_probability{link="wan", slo="buffer"}'
        values: 1x20
      - series: 'statnc_epsilon{link="wan"}'
        values: 0.01x20
      - series: 'statnc_status{link="wan", status="insufficient-data"}'
        values: 1x20
      - series: 'statnc_window_fill_ratio{link="wan"}'
        values: 0+0.05x20
    alert_rule_test:
      - { eval_time: 9m, alertname: StatncTargetAtRisk, exp_alerts: [] }
      - eval_time: 12m
        alertname: StatncTargetAtRisk
        exp_alerts:
          - exp_labels: { severity: critical, link: wan, slo: buffer }
            exp_annotations:
              summary: Link wan may miss its buffer target
              description: The chance of missing it is up to 100 times the budget.
              runbook: docs/alerts.md#statnctargetatrisk

  - name: a rise counts, and a level or tiny risk does not
    interval: 1m
    input_series:
      - series: 'statnc_violation_probability{link="wan", slo="delay"}'
        values: 0.0001x19 0.0005x20
      - series: 'statnc_epsilon{link="wan"}'
        values: 0.001x40
      - series: 'statnc_violation_probability{link="level", slo="delay"}'
        values: 0.0005x40
      - series: 'statnc_epsilon{link="level"}'
        values: 0.001x40
      - series: 'statnc_violation_probability{link="tiny", slo="delay"}'
        values: 0.00001x19 0.0001x20
      - series: 'statnc_epsilon{link="tiny"}'
        values: 0.001x40
    alert_rule_test:
      - { eval_time: 19m, alertname: StatncRiskRising, exp_alerts: [] }
      - eval_time: 22m
        alertname: StatncRiskRising
        exp_alerts:
          - exp_labels: { severity: warning, link: wan, slo: delay }
            exp_annotations:
              summary: The delay risk of link wan is rising fast
              description: It is at 50% of the budget, over twice its highest of 5 to 15 minutes ago.
              runbook: docs/alerts.md#statncriskrising
      - { eval_time: 30m, alertname: StatncRiskRising, exp_alerts: [] }

  - name: overload, then a stale source
    interval: 1m
    input_series:
      - series: 'statnc_status{link="wan", status="unstable"}'
        values: 0x2 1x2 0x5
      - series: 'statnc_status{link="wan", status="stale"}'
        values: 0x5 1x5
      - series: 'statnc_status{link="wan", class="voice", status="stale"}'
        values: 0x5 1x5
    alert_rule_test:
      - { eval_time: 2m, alertname: StatncLinkUnstable, exp_alerts: [] }
      - eval_time: 4m
        alertname: StatncLinkUnstable
        exp_alerts:
          - exp_labels: { severity: critical, link: wan, status: unstable }
            exp_annotations:
              summary: More traffic comes to link wan than it can serve
              runbook: docs/alerts.md#statnclinkunstable
      - { eval_time: 6m, alertname: StatncSourceStale, exp_alerts: [] }
      - eval_time: 8m
        alertname: StatncSourceStale
        exp_alerts:
          - exp_labels: { severity: warning, link: wan, status: stale }
            exp_annotations:
              summary: Link wan gets no data from its source
              runbook: docs/alerts.md#statncsourcestale

  - name: a link that goes from one reason for no bound to another
    interval: 1m
    input_series:
      - series: 'statnc_status{link="wan", status="warming-up"}'
        values: 1x7 0x12
      - series: 'statnc_status{link="wan", status="model-rejected"}'
        values: 0x7 1x12
      - series: 'statnc_status{link="good", status="model-rejected"}'
        values: 0x20
    alert_rule_test:
      - { eval_time: 14m, alertname: StatncNoBound, exp_alerts: [] }
      - eval_time: 16m
        alertname: StatncNoBound
        exp_alerts:
          - exp_labels: { severity: warning, link: wan }
            exp_annotations:
              summary: Link wan has no bound
              runbook: docs/alerts.md#statncnobound

  - name: the audit fails at ten times the promise, and not at the promise or on a handful of slots
    interval: 1m
    input_series:
      - series: 'statnc_audit_exceedances_total{link="wan"}'
        values: 0+60x90
      - series: 'statnc_audit_slots_total{link="wan"}'
        values: 0+6000x90
      - series: 'statnc_epsilon{link="wan"}'
        values: 0.001x90
      - series: 'statnc_audit_exceedances_total{link="sound"}'
        values: 0+6x90
      - series: 'statnc_audit_slots_total{link="sound"}'
        values: 0+6000x90
      - series: 'statnc_epsilon{link="sound"}'
        values: 0.001x90
      - series: 'statnc_audit_exceedances_total{link="coarse"}'
        values: 0x40 2x49
      - series: 'statnc_audit_slots_total{link="coarse"}'
        values: 0+1x90
      - series: 'statnc_epsilon{link="coarse"}'
        values: 0.001x90
    alert_rule_test:
      - eval_time: 80m
        alertname: StatncAuditFailing
        exp_alerts:
          - exp_labels: { severity: warning, link: wan }
            exp_annotations:
              summary: The bound of link wan is too low
              description: In the last hour it was exceeded 10 times as often as promised.
              runbook: docs/alerts.md#statncauditfailing

  - name: lasting loss counts, and one hiccup or a few lost slots do not
    interval: 1m
    input_series:
      - series: 'statnc_source_dropped_packets_total{link="capture"}'
        values: 0+10x10
      - series: 'statnc_source_dropped_packets_total{link="hiccup"}'
        values: 0x2 500x7
      - series: 'statnc_source_lost_slots_total{link="polled"}'
        values: 0+1200x10
      - series: 'statnc_slot_seconds{link="polled"}'
        values: 0.01x10
      - series: 'statnc_source_lost_slots_total{link="hiccup"}'
        values: 0+60x10
      - series: 'statnc_slot_seconds{link="hiccup"}'
        values: 0.01x10
    alert_rule_test:
      - eval_time: 9m
        alertname: StatncSourceDropping
        exp_alerts:
          - exp_labels: { severity: warning, link: capture }
            exp_annotations:
              summary: The source of link capture misses traffic, so the bound may be too low
              runbook: docs/alerts.md#statncsourcedropping
          - exp_labels: { severity: warning, link: polled }
            exp_annotations:
              summary: The source of link polled misses traffic, so the bound may be too low
              runbook: docs/alerts.md#statncsourcedropping

  - name: clipped traffic, and no other note
    interval: 1m
    input_series:
      - series: 'statnc_note{link="wan", code="clipped-traffic"}'
        values: 1x10
      - series: 'statnc_note{link="lan", code="other"}'
        values: 1x10
    alert_rule_test:
      - { eval_time: 4m, alertname: StatncTrafficClipped, exp_alerts: [] }
      - eval_time: 6m
        alertname: StatncTrafficClipped
        exp_alerts:
          - exp_labels: { severity: warning, link: wan, code: clipped-traffic }
            exp_annotations:
              summary: Link wan seems to be measured after its queue, which hides the queue
              runbook: docs/alerts.md#statnctrafficclipped

  - name: an agent that goes down, and then is not scraped at all
    interval: 1m
    input_series:
      - series: 'up{job="monitoring/statnc", instance="r1"}'
        values: 1x2 0x4 stale
      - series: 'up{job="node", instance="r1"}'
        values: 0x15
    alert_rule_test:
      - { eval_time: 4m, alertname: StatncAgentDown, exp_alerts: [] }
      - eval_time: 6m
        alertname: StatncAgentDown
        exp_alerts:
          - exp_labels: { severity: critical, job: monitoring/statnc, instance: r1 }
            exp_annotations:
              summary: The statnc agent at r1 does not answer
              runbook: docs/alerts.md#statncagentdown
      - eval_time: 12m
        alertname: StatncAgentDown
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: No job scrapes statnc
              runbook: docs/alerts.md#statncagentdown

  - name: a refused configuration
    interval: 1m
    input_series:
      - series: 'statnc_config_last_reload_successful{instance="r1"}'
        values: 1x2 0x10
    alert_rule_test:
      - { eval_time: 7m, alertname: StatncReloadFailed, exp_alerts: [] }
      - eval_time: 9m
        alertname: StatncReloadFailed
        exp_alerts:
          - exp_labels: { severity: warning, instance: r1 }
            exp_annotations:
              summary: The statnc agent at r1 refused its new configuration
              runbook: docs/alerts.md#statncreloadfailed

  - name: a path at risk, and one without a bound
    interval: 1m
    input_series:
      - series: 'statnc_path_violation_probability{path="core", slo="delay"}'
        values: 0.0005x2 0.004x17
      - series: 'statnc_path_epsilon{path="core"}'
        values: 0.001x20
      - series: 'statnc_path_status{path="core", status="ok"}'
        values: 1x20
      - series: 'statnc_path_status{path="edge", status="ok"}'
        values: 0x20
    alert_rule_test:
      - { eval_time: 4m, alertname: StatncPathAtRisk, exp_alerts: [] }
      - eval_time: 6m
        alertname: StatncPathAtRisk
        exp_alerts:
          - exp_labels: { severity: critical, path: core, slo: delay }
            exp_annotations:
              summary: Path core may miss its delay target
              description: The chance of missing it is up to 4 times the budget.
              runbook: docs/alerts.md#statncpathatrisk
      - eval_time: 16m
        alertname: StatncPathNoBound
        exp_alerts:
          - exp_labels: { severity: warning, path: edge }
            exp_annotations:
              summary: Path edge has no bound
              runbook: docs/alerts.md#statncpathnobound
