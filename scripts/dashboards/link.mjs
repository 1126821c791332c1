import { dashboard, figure, graph, LINK, RISK, timeline, WHOLE_LINK } from './parts.mjs';

export const link = dashboard(
  { uid: 'statnc-link', title: 'statnc: link', description: "One link's bounds, risk and required rate." },
  [
    figure({
      title: 'Status',
      description: 'Anything but ok means that there is no usable bound.',
      expr: `statnc_status{${WHOLE_LINK}} == 1`,
      label: 'status',
    }),
    figure({
      title: 'Delay bound',
      description: 'Queueing delay exceeds this with probability epsilon at most.',
      expr: `statnc_delay_bound_seconds{${WHOLE_LINK}}`,
      unit: 's',
    }),
    figure({
      title: 'Epsilon',
      description: 'The budget: how often a bound or target may be exceeded.',
      expr: `statnc_epsilon{${LINK}}`,
      unit: 'sci',
    }),
    figure({
      title: 'Risk',
      description: 'The highest chance of missing a target over the budget, which should stay below 1.',
      expr: `max(${RISK})`,
      limit: 1,
    }),
    figure({
      title: 'Load',
      description: "Mean traffic in the window over the link's rate.",
      expr: `statnc_load_ratio{${WHOLE_LINK}}`,
      unit: 'percentunit',
      limit: 1,
    }),
    figure({
      title: 'Basis',
      description: 'A certified bound is a theorem for a model that fits, and a calibrated one rests on the record.',
      expr: `statnc_bound_info{${WHOLE_LINK}}`,
      label: 'basis',
    }),
    graph({
      title: 'Bound and backlog',
      description: 'The shadow queue replays the measured traffic, and only a qdisc source also reads the real queue.',
      width: 24,
      height: 9,
      unit: 'decbytes',
      series: [
        { expr: `statnc_backlog_bound_bytes{${WHOLE_LINK}}`, legend: 'bound' },
        { expr: `statnc_shadow_backlog_peak_bytes{${WHOLE_LINK}}`, legend: 'shadow backlog' },
        { expr: `statnc_real_backlog_peak_bytes{${LINK}}`, legend: 'real backlog' },
        { expr: `statnc_sample_path_backlog_bound_bytes{${WHOLE_LINK}}`, legend: 'bound on all of the next {{span}}' },
      ],
    }),
    graph({
      title: 'Violation probability',
      description: 'The chance of missing the delay target or overflowing the buffer, against the budget.',
      unit: 'sci',
      isLogarithmic: true,
      series: [
        { expr: `statnc_violation_probability{${LINK}}`, legend: '{{slo}} {{class}}' },
        { expr: `statnc_epsilon{${LINK}}`, legend: 'budget', isLimit: true },
      ],
    }),
    graph({
      title: 'Required and actual rate',
      description: 'The rate that would meet each target, against the rate that the link has.',
      unit: 'bps',
      series: [
        { expr: `8 * statnc_required_rate_bytes_per_second{${LINK}}`, legend: 'required for {{slo}} {{class}}' },
        { expr: `8 * rate(statnc_arrived_bytes_total{${LINK}}[$__rate_interval])`, legend: 'traffic' },
        { expr: `8 * statnc_link_rate_bytes_per_second{${LINK}}`, legend: 'link rate', isLimit: true },
      ],
    }),
    graph({
      title: 'Delay bound and target',
      description: 'The delay bound of the link and of each traffic class, with the part that is margin.',
      unit: 's',
      series: [
        { expr: `statnc_delay_bound_seconds{${LINK}}`, legend: 'bound {{class}}' },
        { expr: `statnc_margin_seconds{${WHOLE_LINK}}`, legend: 'margin' },
        { expr: `statnc_slo_delay_seconds{${LINK}}`, legend: 'target', isLimit: true },
      ],
    }),
    timeline({
      title: 'Status through time',
      description: 'The status explains any gap in the bound.',
      series: [{ expr: `statnc_status{${WHOLE_LINK}}`, legend: '{{status}}' }],
      states: { 0: [' ', 'transparent'], 1: [' ', 'blue'] },
    }),
  ],
);
