/** The routes. All of them only read. */
import { promisify } from 'node:util';
import { constants, gzip } from 'node:zlib';
import { type Request, type Response, Router } from 'express';
import type { AgentView } from '../../agent/snapshot.js';
import { METRICS_CONTENT_TYPE, metricsText } from '../metrics/exposition.js';

/** Smaller answers go out as they are: compressing them would cost more than it saves. */
const LEAST_COMPRESSED_LENGTH = 32_768;

async function send(request: Request, response: Response, contentType: string, body: string): Promise<void> {
  response.setHeader('Content-Type', contentType).vary('Accept-Encoding');
  if (body.length < LEAST_COMPRESSED_LENGTH || !request.acceptsEncodings('gzip')) {
    response.end(body);
  } else {
    const compressed = await promisify(gzip)(body, { level: constants.Z_BEST_SPEED, chunkSize: 2 ** 17 });
    response.setHeader('Content-Encoding', 'gzip').end(compressed);
  }
}

export function routes(view: AgentView): Router {
  const router = Router();
  router.get('/metrics', async (request, response) =>
    send(request, response, METRICS_CONTENT_TYPE, await metricsText(view)),
  );
  router.get('/-/healthy', (_request, response) => void response.type('text').send('statnc is healthy.\n'));
  router.get('/-/ready', (_request, response) => {
    const [status, text] = view.isReady() ? [200, 'statnc is ready.\n'] : [503, 'statnc is not ready.\n'];
    response.status(status).type('text').send(text);
  });
  return router;
}
