/** Finds a server that cannot keep up, for which no method has a bound. */
import { formatRate } from '../support/format.js';
import { NS_PER_SECOND } from '../support/units.js';
import type { Question } from './method.js';

/** The first such server that matters to the question, in plain words. */
export function overload(question: Question): string | undefined {
  const rate = (bytesPerSlot: number): string => formatRate((bytesPerSlot * NS_PER_SECOND) / question.model.slotNs);
  for (const [server, flows] of question.influences) {
    const offered = flows.reduce((sum, flow) => sum + question.traffic(flow).meanBytesPerSlot, 0);
    if (offered >= server.rateBytesPerSlot * (1 - 1e-12)) {
      return `server "${server.name}" is overloaded: it is offered ${rate(offered)} and serves ${rate(server.rateBytesPerSlot)}`;
    }
  }
  return undefined;
}
