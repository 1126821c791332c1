import {
  AGENT,
  dashboard,
  figure,
  graph,
  LINK,
  OBSERVED_EXCEEDANCE,
  perLink,
  ranking,
  RISK,
  WHOLE_LINK,
} from './parts.mjs';

const linksWith = (statuses) => `sum(statnc_status{${WHOLE_LINK}, status=~"${statuses}"})`;
const RISK_PER_LINK = `max by (instance, link) (${RISK})`;
const OPEN_LINK = {
  title: 'Open this link',
  url: '/d/statnc-link?${__url_time_range}&${datasource:queryparam}&var-instance=${__data.fields.instance:percentencode}&var-link=${__data.fields.link:percentencode}',
};

export const fleet = dashboard(
  { uid: 'statnc-fleet', title: 'statnc: fleet', description: 'All links and paths, ranked by risk.', isFleet: true },
  [
    figure({ title: 'Links', description: 'Links that the agents watch.', expr: `count(statnc_link_info{${LINK}})` }),
    figure({
      title: 'At risk',
      description: 'Links whose chance of missing a target is above their budget.',
      expr: `sum(${RISK_PER_LINK} > bool 1)`,
      limit: 1,
    }),
    figure({
      title: 'Overloaded',
      description: 'Links to which more traffic comes than they can serve.',
      expr: linksWith('unstable'),
      limit: 1,
    }),
    figure({
      title: 'No bound',
      description: 'Links with too little data, or whose model was rejected.',
      expr: linksWith('insufficient-data|model-rejected'),
      limit: 1,
    }),
    figure({
      title: 'Stale',
      description: 'Links whose source has failed or gone silent.',
      expr: linksWith('stale'),
      limit: 1,
    }),
    figure({
      title: 'Warming up',
      description: 'Links that are still collecting their first data.',
      expr: linksWith('warming-up'),
    }),
    ranking({
      title: 'Links by risk',
      description:
        'Risk is the chance of missing a target over the budget for it, so that above 1 the target is at risk.',
      height: 10,
      by: ['instance', 'link'],
      columns: [
        { label: 'status', expr: `statnc_status{${WHOLE_LINK}} == 1` },
        { title: 'Risk', expr: RISK, unit: 'none', limit: 1 },
        { title: 'Delay bound', expr: `statnc_delay_bound_seconds{${WHOLE_LINK}}`, unit: 's' },
        { title: 'Target', expr: `statnc_slo_delay_seconds{${LINK}}`, unit: 's' },
        { title: 'Load', expr: `statnc_load_ratio{${WHOLE_LINK}}`, unit: 'percentunit', limit: 1 },
        {
          title: 'Exceeded / promised, 1 h',
          expr: perLink(OBSERVED_EXCEEDANCE, 'statnc_epsilon'),
          unit: 'none',
          limit: 1,
        },
        { label: 'basis', expr: `statnc_bound_info{${WHOLE_LINK}}` },
      ],
    }).overrideByName('link', [{ id: 'links', value: [OPEN_LINK] }]),
    graph({
      title: 'Highest risks',
      description: 'The ten highest chances of missing a target, each over its budget.',
      unit: 'none',
      isLogarithmic: true,
      series: [
        { expr: `topk(10, ${RISK_PER_LINK})`, legend: '{{link}} on {{instance}}' },
        { expr: `group(statnc_epsilon{${LINK}})`, legend: 'budget', isLimit: true },
      ],
    }),
    graph({
      title: 'Longest delay bounds',
      description: 'The ten longest finite delay bounds.',
      unit: 's',
      series: [
        { expr: `topk(10, statnc_delay_bound_seconds{${WHOLE_LINK}} < +Inf)`, legend: '{{link}} on {{instance}}' },
      ],
    }),
    ranking({
      title: 'Paths by risk',
      description: 'End-to-end bounds from agents that have paths in their configuration.',
      width: 12,
      by: ['instance', 'path'],
      columns: [
        { label: 'status', expr: `statnc_path_status{${AGENT}} == 1` },
        {
          title: 'Risk',
          expr: `statnc_path_violation_probability{${AGENT}} / ignoring (slo) statnc_path_epsilon{${AGENT}}`,
          unit: 'none',
          limit: 1,
        },
        { title: 'Delay bound', expr: `statnc_path_delay_bound_seconds{${AGENT}}`, unit: 's' },
        { label: 'basis', expr: `statnc_path_bound_info{${AGENT}}` },
      ],
    }),
    graph({
      title: 'Path delay bounds',
      description: "Each path's end-to-end delay bound against its target.",
      unit: 's',
      series: [
        { expr: `statnc_path_delay_bound_seconds{${AGENT}}`, legend: '{{path}}' },
        { expr: `statnc_path_slo_delay_seconds{${AGENT}}`, legend: '{{path}} target', isLimit: true },
      ],
    }),
  ],
);
