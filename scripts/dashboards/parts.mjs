// The panels and variables that the dashboards are made of.
import * as common from '@grafana/grafana-foundation-sdk/common';
import * as grafana from '@grafana/grafana-foundation-sdk/dashboard';
import { DataqueryBuilder } from '@grafana/grafana-foundation-sdk/prometheus';
import * as stat from '@grafana/grafana-foundation-sdk/stat';
import * as statetimeline from '@grafana/grafana-foundation-sdk/statetimeline';
import * as table from '@grafana/grafana-foundation-sdk/table';
import * as timeseries from '@grafana/grafana-foundation-sdk/timeseries';

const DATASOURCE = { type: 'prometheus', uid: '${datasource}' };

// PromQL's raw strings, so that quotes, backslashes and line breaks in a name stay text.
export const AGENT = 'instance=~`${instance:regex}`';
export const LINK = AGENT + ', link=~`${link:regex}`';
export const WHOLE_LINK = `${LINK}, class=""`;

/** Divides a figure of a link or class by a figure of its link. */
export const perLink = (figure, metric) => `${figure} / on (job, instance, link) group_left () ${metric}{${LINK}}`;

const AUDIT = `increase(statnc_audit_exceedances_total{${WHOLE_LINK}}[1h]) / (increase(statnc_audit_slots_total{${WHOLE_LINK}}[1h]) > 0)`;
export const OBSERVED_EXCEEDANCE = `(${AUDIT})`;
export const RISK = perLink(`statnc_violation_probability{${LINK}}`, 'statnc_epsilon');

/** Green up to `limit`, and red from there. */
export function redFrom(limit) {
  const steps = [
    { value: null, color: 'green' },
    { value: limit, color: 'red' },
  ];
  return new grafana.ThresholdsConfigBuilder().mode(grafana.ThresholdsMode.Absolute).steps(steps);
}

const plain = (color = 'text') =>
  new grafana.FieldColorBuilder().mode(grafana.FieldColorModeId.Fixed).fixedColor(color);
const refId = (index) => String.fromCharCode(65 + index);
const query = (expr, index) => new DataqueryBuilder().datasource(DATASOURCE).refId(refId(index)).expr(expr);

function panel(builder, { title, description, width, height = 8 }) {
  return builder.title(title).description(description).datasource(DATASOURCE).span(width).height(height);
}

/** One present value, or with `label` that label's text. It is an instant query, so it never shows an old value. */
export function figure({ expr, unit = 'none', label, limit, ...spec }) {
  const result = panel(new stat.PanelBuilder(), { width: 4, height: 4, ...spec })
    .withTarget(
      query(expr, 0)
        .instant()
        .legendFormat(label ? `{{${label}}}` : spec.title),
    )
    .reduceOptions(new common.ReduceDataOptionsBuilder().calcs(['last']))
    .textMode(label ? common.BigValueTextMode.Name : common.BigValueTextMode.Value)
    .graphMode(common.BigValueGraphMode.None)
    .noValue('–')
    .unit(unit);
  return limit === undefined ? result.colorScheme(plain()) : result.thresholds(redFrom(limit));
}

/** Lines through time. A series with `isLimit` is dashed and red. */
export function graph({ series, unit, isLogarithmic = false, ...spec }) {
  const result = panel(new timeseries.PanelBuilder(), { width: 12, ...spec })
    .targets(series.map(({ expr, legend }, index) => query(expr, index).range().legendFormat(legend)))
    .legend(
      new common.VizLegendOptionsBuilder()
        .showLegend(true)
        .displayMode(common.LegendDisplayMode.List)
        .placement(common.LegendPlacement.Bottom),
    )
    .tooltip(
      new common.VizTooltipOptionsBuilder().mode(common.TooltipDisplayMode.Multi).sort(common.SortOrder.Descending),
    )
    .lineWidth(2)
    .unit(unit);
  series.forEach(({ isLimit }, index) => {
    if (!isLimit) return;
    result.overrideByQuery(refId(index), [
      { id: 'color', value: plain('red').build() },
      { id: 'custom.lineStyle', value: { fill: 'dash', dash: [10, 10] } },
    ]);
  });
  if (!isLogarithmic) return result.min(0);
  return result.scaleDistribution(
    new common.ScaleDistributionConfigBuilder().type(common.ScaleDistribution.Log).log(10),
  );
}

/** One row for each series. `states` gives the text and colour of each value. */
export function timeline({ series, states, ...spec }) {
  const options = Object.fromEntries(Object.entries(states).map(([value, [text, color]]) => [value, { text, color }]));
  return panel(new statetimeline.PanelBuilder(), { width: 12, ...spec })
    .targets(series.map(({ expr, legend }, index) => query(expr, index).range().legendFormat(legend)))
    .mappings([{ type: grafana.MappingType.ValueToText, options }])
    .colorScheme(plain('transparent'))
    .legend(new common.VizLegendOptionsBuilder().showLegend(false))
    .mergeValues(true);
}

/**
 * A row for each combination of the labels `by`, sorted by the first column with a title. A column without a title
 * only adds its `label`.
 */
export function ranking({ by, columns, ...spec }) {
  const field = (index) => `Value #${refId(index)}`;
  const titled = columns.flatMap((column, index) => (column.title ? [{ ...column, field: field(index) }] : []));
  const hidden = ['Time', ...columns.flatMap((column, index) => (column.title ? [] : [field(index)]))];
  const order = [...by, ...columns.map((column, index) => column.label ?? field(index))];
  const target = ({ expr, label }, index) =>
    query(`max by (${[...by, ...(label ? [label] : [])].join(', ')}) (${expr})`, index)
      .instant()
      .format('table');
  const result = panel(new table.PanelBuilder(), { width: 24, ...spec })
    .targets(columns.map(target))
    .withTransformation({ id: 'merge', options: {} })
    .withTransformation({
      id: 'organize',
      options: {
        excludeByName: Object.fromEntries(hidden.map((name) => [name, true])),
        indexByName: Object.fromEntries(order.map((name, index) => [name, index])),
        renameByName: Object.fromEntries(titled.map((column) => [column.field, column.title])),
      },
    })
    .sortBy([new common.TableSortByFieldStateBuilder().displayName(titled[0].title).desc(true)])
    .noValue('–');
  for (const { title, unit, limit } of titled) {
    const coloured = [
      { id: 'thresholds', value: redFrom(limit).build() },
      { id: 'custom.cellOptions', value: { type: 'color-text' } },
    ];
    result.overrideByName(title, [{ id: 'unit', value: unit }, ...(limit === undefined ? [] : coloured)]);
  }
  return result;
}

function variable(name, label, values, isFleet) {
  const result = new grafana.QueryVariableBuilder(name)
    .label(label)
    .datasource(DATASOURCE)
    .query(values)
    .refresh(grafana.VariableRefresh.OnTimeRangeChanged)
    .sort(grafana.VariableSort.AlphabeticalAsc);
  return isFleet
    ? result.multi(true).includeAll(true).allValue('(?s).*').current({ text: 'All', value: '$__all' })
    : result;
}

/** A fleet's dashboard shows many links at once, and any other shows one. */
export function dashboard({ uid, title, description, isFleet = false }, panels) {
  const others = new grafana.DashboardLinkBuilder('statnc').type(grafana.DashboardLinkType.Dashboards).tags(['statnc']);
  const result = new grafana.DashboardBuilder(title)
    .uid(uid)
    .description(description)
    .tags(['statnc'])
    .refresh('10s')
    .time({ from: 'now-30m', to: 'now' })
    .tooltip(grafana.DashboardCursorSync.Crosshair)
    .link(others.keepTime(true).includeVars(!isFleet))
    .withVariable(new grafana.DatasourceVariableBuilder('datasource').label('Data source').type('prometheus'))
    .withVariable(variable('instance', 'Agent', 'label_values(statnc_build_info, instance)', isFleet))
    .withVariable(variable('link', 'Link', `label_values(statnc_link_info{${AGENT}}, link)`, isFleet));
  panels.forEach((each, index) => result.withPanel(each.id(index + 1)));
  const built = result.build();
  // The SDK's default would hide the links to the other dashboards in a menu.
  for (const link of built.links) delete link.placement;
  return built;
}
