/** The list of links, those that need attention first. */
import { formatSeconds } from '../../support/format.js';
import type { LinkSummary } from '../documents.js';
import { element, show, withAttributes } from './dom.js';
import { count, standing, type Tone } from './words.js';

const URGENCY: readonly Tone[] = ['bad', 'warn', 'good', 'quiet'];
const MAX_SHOWN = 100;
const MAX_WITHOUT_FILTER = 8;
const collator = new Intl.Collator('en', { numeric: true });

export function byUrgency(links: readonly LinkSummary[]): LinkSummary[] {
  const rank = (link: LinkSummary): number => URGENCY.indexOf(standing(link).tone);
  return links.toSorted((a, b) => rank(a) - rank(b) || collator.compare(a.name, b.name));
}

function entry(link: LinkSummary, isSelected: boolean): HTMLElement {
  const { tone, label } = standing(link);
  const { delaySeconds = Infinity } = link;
  const bound = delaySeconds < Infinity && element('span', formatSeconds(delaySeconds, 'up'));
  return withAttributes(
    element(`a.${tone}`, element('b', link.name), element('small', element('span', label), bound)),
    {
      href: `#${new URLSearchParams({ link: link.name })}`,
      title: link.name,
      'aria-current': String(isSelected),
    },
  );
}

export class LinkList {
  private readonly filter = Object.assign(document.createElement('input'), {
    type: 'search',
    placeholder: 'Find a link',
    ariaLabel: 'Find a link',
    oninput: () => this.update(this.links, this.selected),
  });
  private readonly entries = element('div.entries');
  private links: readonly LinkSummary[] = [];
  private selected?: string;
  readonly root = Object.assign(element('nav', this.filter, this.entries), { ariaLabel: 'Links', hidden: true });

  update(links: readonly LinkSummary[], selected?: string): void {
    const hasMoved = selected !== this.selected;
    [this.links, this.selected] = [links, selected];
    this.root.hidden = links.length < 2;
    this.filter.hidden = links.length <= MAX_WITHOUT_FILTER;
    const wanted = this.filter.hidden ? '' : this.filter.value.toLowerCase();
    const matches = links.filter((link) => link.name.toLowerCase().includes(wanted));
    show(
      this.entries,
      matches.slice(0, MAX_SHOWN).map((link) => entry(link, link.name === selected)),
      matches.length > MAX_SHOWN && element('p.explanation', `and ${count(matches.length - MAX_SHOWN)} more`),
      matches.length === 0 && element('p.explanation', 'No link has that in its name.'),
    );
    if (hasMoved)
      this.entries.querySelector('[aria-current=true]')?.scrollIntoView({ block: 'nearest', inline: 'center' });
  }
}
