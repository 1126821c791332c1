import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { InputError, messageOf } from '../../support/errors.js';
import { readWebConfig, type WebConfig } from './web-config.js';

const REREAD_AFTER_MS = 1000;

const modeOf = ({ tls }: WebConfig): string => (!tls ? 'plain' : tls.ca ? 'mutual' : 'tls');

/**
 * Gives the web configuration, read again on use, so that new certificates and passwords need no restart. It is the
 * same object for as long as nothing changed. A file that has gone bad leaves the last good one in force.
 */
export function currentWebConfig(file: string | undefined, logger: Logger): () => WebConfig {
  let config: WebConfig = file === undefined ? { headers: {}, users: new Map() } : readWebConfig(file);
  let readAtMs = performance.now();
  let lastProblem: string | undefined;
  return () => {
    if (file === undefined || performance.now() - readAtMs < REREAD_AFTER_MS) return config;
    readAtMs = performance.now();
    try {
      const next = readWebConfig(file);
      if (modeOf(next) !== modeOf(config)) {
        throw new InputError(`${file}: turning TLS or client certificates on or off needs a restart`);
      }
      // An editor or a redirection empties the file for a moment, which must not let everyone in.
      if (next.users.size === 0 && config.users.size > 0) {
        throw new InputError(`${file}: removing the last user needs a restart`);
      }
      if (!isDeepStrictEqual(next, config)) config = next;
      lastProblem = undefined;
    } catch (error) {
      const problem = messageOf(error);
      if (problem !== lastProblem) logger.error({ problem }, 'keeping the old web configuration');
      lastProblem = problem;
    }
    return config;
  };
}
