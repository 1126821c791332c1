/** Reads a queueing discipline, whose counters show the load that is offered to an egress queue and its real backlog. */
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { interfaceSpeed, sysfsFolder } from '../counters/interfaces.js';
import type { PollRecorder } from '../counters/poll-recorder.js';
import type { Probe, QdiscTarget } from '../counters/probe.js';
import { findQdisc, htbClassRate, overheadBytes, parentQdisc, type Qdisc, shaperRate } from './qdisc-stats.js';
import { TC_ENVIRONMENT, type TcClient, TcProcess } from './tc-process.js';

const RATE_REVIEW_NS = 15_000_000_000n;
const CLASS_TIMEOUT_MS = 5000;
/** These send as fast as the device takes packets. */
const UNSHAPED_KINDS = [
  'pfifo_fast',
  'pfifo',
  'bfifo',
  'fq_codel',
  'codel',
  'fq_pie',
  'pie',
  'fq',
  'sfq',
  'red',
  'cake',
];

const tc = new TcProcess();

export class QdiscProbe implements Probe, TcClient {
  readonly device: string;
  private identity?: string;
  private reviewAtNs = 0n;

  constructor(
    private readonly target: QdiscTarget,
    private readonly recorder: PollRecorder,
  ) {
    this.device = target.interface;
    tc.add(this);
  }

  poll(): void {
    tc.ask(this);
  }

  close(): void {
    tc.remove(this);
  }

  failed(problem: string): void {
    this.recorder.events.count('restarts');
    this.recorder.load.interrupt(problem);
  }

  answered(qdiscs: readonly Qdisc[], timeNs: bigint): void {
    const { device, recorder } = this;
    const qdisc = findQdisc(qdiscs, this.target);
    // The counters of noqueue stay at zero whatever is sent, which would read as an idle link.
    if (!qdisc || qdisc.kind === 'noqueue') {
      recorder.load.interrupt(this.absence(qdisc));
      if (!qdisc) tc.renew();
      return;
    }
    const identity = `${qdisc.kind} ${qdisc.handle}`;
    if (identity !== this.identity) {
      if (this.identity) recorder.load.reset();
      recorder.load.setCapacity(undefined);
      this.identity = identity;
      this.reviewAtNs = 0n;
    }
    const parent = parentQdisc(qdiscs, device, qdisc);
    const shaper = parent?.kind === 'tbf' && !shaperRate(qdisc) ? parent : qdisc;
    const rate = shaperRate(shaper);
    if (rate) recorder.load.setCapacity(rate);
    else if (timeNs >= this.reviewAtNs) {
      this.reviewAtNs = timeNs + RATE_REVIEW_NS;
      this.reviewRate(qdisc, parent);
    }
    const overhead = overheadBytes(shaper);
    recorder.record({
      timeNs,
      bytes: BigInt(qdisc.bytes),
      drops: BigInt(qdisc.drops),
      backlogBytes: qdisc.backlog,
      backlogPackets: qdisc.qlen,
      packets: BigInt(qdisc.packets),
      overheadBytes: overhead,
    });
  }

  private absence(noqueue?: Qdisc): string {
    const { device, target } = this;
    if (noqueue)
      return `${device} has no queue; watch the interface that shapes its traffic, or use the interface source`;
    if (!existsSync(sysfsFolder({}, device))) return `there is no interface ${device}; waiting for it`;
    const wanted = target.handle ? `qdisc ${target.handle}` : 'queue';
    return `${device} has no ${wanted}; see "tc qdisc show dev ${device}"; waiting for one`;
  }

  /** Finds the rate of a qdisc that does not state one. No peak follows from it: local senders have no line rate. */
  private reviewRate(qdisc: Qdisc, parent?: Qdisc): void {
    const { load } = this.recorder;
    if (qdisc.kind === 'htb' || parent?.kind === 'htb') {
      const options = { env: TC_ENVIRONMENT, timeout: CLASS_TIMEOUT_MS };
      execFile('tc', ['class', 'show', 'dev', this.device], options, (error, text) => {
        if (!error) load.setCapacity(htbClassRate(text, qdisc.parent));
      });
    } else {
      const isUnshaped = qdisc.root && (qdisc.kind === 'mq' || UNSHAPED_KINDS.includes(qdisc.kind));
      load.setCapacity(isUnshaped ? interfaceSpeed({}, this.device) : undefined);
    }
  }
}
