/** One long-lived `tc` that answers the polls of all links: an answer takes 0.1 ms, and starting `tc` takes 6 ms. */
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { delimiter } from 'node:path';
import { createInterface } from 'node:readline';
import { parseQdiscs, type Qdisc } from './qdisc-stats.js';

const FIRST_RETRY_MS = 250;
const LAST_RETRY_MS = 5000;
const ANSWER_TIMEOUT_MS = 2000;
const RENEW_MS = 3000;

/** `tc` lives in sbin, which is often not on an unprivileged user's path. */
export const TC_ENVIRONMENT = { PATH: [process.env.PATH ?? '/usr/bin', '/usr/sbin', '/sbin'].join(delimiter) };

export interface TcClient {
  readonly device: string;
  answered(qdiscs: readonly Qdisc[], timeNs: bigint): void;
  failed(problem: string): void;
}

export class TcProcess {
  private readonly clients = new Set<TcClient>();
  private readonly waiting = new Set<TcClient>();
  private child?: ChildProcessWithoutNullStreams;
  private command = '';
  private startedAtMs = 0;
  private askedAtMs?: number;
  private retryAtMs = 0;
  private retryMs = FIRST_RETRY_MS;

  add(client: TcClient): void {
    this.clients.add(client);
    this.stop();
  }

  remove(client: TcClient): void {
    this.clients.delete(client);
    this.waiting.delete(client);
    if (this.clients.size === 0) this.stop();
  }

  /** The client gets the next answer, which it shares with all others that are waiting. */
  ask(client: TcClient): void {
    const nowMs = performance.now();
    this.waiting.add(client);
    if (this.askedAtMs !== undefined) {
      if (nowMs - this.askedAtMs > ANSWER_TIMEOUT_MS) this.fail('tc does not answer; restarting it');
    } else if (nowMs >= this.retryAtMs) {
      this.askedAtMs = nowMs;
      (this.child ??= this.start()).stdin.write(this.command);
    }
  }

  /** `tc` remembers which device a name stood for, so only a new `tc` finds one that was made again or renamed. */
  renew(): void {
    if (performance.now() - this.startedAtMs > RENEW_MS) this.stop();
  }

  private start(): ChildProcessWithoutNullStreams {
    const [device, ...others] = new Set([...this.clients].map((client) => client.device));
    // A name goes into the command only if `tc` cannot read anything else into it.
    this.command = others.length === 0 && /^[\w.-]+$/.test(device) ? `qdisc show dev ${device}\n` : 'qdisc show\n';
    this.startedAtMs = performance.now();
    const child = spawn('tc', ['-s', '-j', '-batch', '-'], { env: TC_ENVIRONMENT });
    const fail = (problem: string): void => void (this.child === child && this.fail(problem));
    let complaint = '';
    child.on('error', (error: NodeJS.ErrnoException) =>
      fail(error.code === 'ENOENT' ? 'the program tc is missing; install iproute2' : `cannot run tc: ${error.message}`),
    );
    child.on('close', (code, signal) => fail(`tc ended (${complaint || (signal ?? `status ${code}`)}); restarting it`));
    child.stdin.on('error', () => {});
    child.stderr.on('data', (text: Buffer) => (complaint ||= text.toString().split('\n')[0]));
    createInterface({ input: child.stdout }).on('line', (line) => this.child === child && this.receive(line));
    return child;
  }

  private receive(line: string): void {
    const timeNs = process.hrtime.bigint();
    this.askedAtMs = undefined;
    try {
      const qdiscs = parseQdiscs(line);
      for (const client of this.waiting) client.answered(qdiscs, timeNs);
      this.waiting.clear();
      this.retryMs = FIRST_RETRY_MS;
    } catch {
      this.fail('tc did not answer with the statistics of its qdiscs in JSON; install a current iproute2');
    }
  }

  private fail(problem: string): void {
    this.stop();
    this.retryAtMs = performance.now() + this.retryMs;
    this.retryMs = Math.min(LAST_RETRY_MS, 2 * this.retryMs);
    for (const client of this.clients) client.failed(problem);
  }

  private stop(): void {
    this.child?.kill('SIGKILL');
    this.child = this.askedAtMs = undefined;
  }
}
