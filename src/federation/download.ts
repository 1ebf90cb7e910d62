import http from 'node:http';
import https from 'node:https';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { quote } from '../text/phrases.js';
import { collect, type Content } from './content.js';

/** The headers that ask "only if it has changed". */
export type Conditions = Readonly<Record<string, string>>;

export interface DownloadOptions {
  /** PEM certificates, trusted in place of Node's own list. */
  readonly ca: string | undefined;
  /** Counted after decompression. */
  readonly maxBytes: number;
  readonly timeoutSeconds: number;
  readonly conditions?: Conditions | undefined;
  readonly signal?: AbortSignal;
}

export type Download = (Content & { readonly conditions: Conditions }) | 'unchanged' | 'not-found';

const MAX_SILENT_SECONDS = 30;

/** One GET, bounded in time and size. Redirects are not followed. */
export async function download(url: URL, options: DownloadOptions): Promise<Download> {
  const { ca, maxBytes, timeoutSeconds, conditions = {}, signal } = options;
  const headers = {
    Accept: 'application/samlmetadata+xml, application/xml;q=0.5, */*;q=0.1',
    'Accept-Encoding': 'gzip',
    'User-Agent': 'permis-gateway',
    ...conditions,
  };
  const transport = url.protocol === 'https:' ? https : http;
  const request = transport.get(url, { headers, ca, signal, agent: false });
  let lateness: Error | undefined;
  const giveUp = (reason: string): void => void request.destroy((lateness = new Error(reason)));
  const timer = setTimeout(giveUp, timeoutSeconds * 1000, `it took over ${timeoutSeconds} s`);
  request.setTimeout(MAX_SILENT_SECONDS * 1000, () => {
    giveUp(`the server was silent for ${MAX_SILENT_SECONDS} s`);
  });
  try {
    const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
      request.on('response', resolve).on('error', reject);
    });
    const { statusCode = 0, headers: answered } = response;
    if (statusCode === 304 && Object.keys(conditions).length > 0) return 'unchanged';
    if (statusCode === 404) return 'not-found';
    if (statusCode !== 200) {
      const moved = answered.location ? `, pointing to ${quote(answered.location)}` : '';
      throw new Error(`the server answered ${statusCode}${moved}`);
    }
    // A failure anywhere in the pipeline shows when its end is read.
    const isZipped = answered['content-encoding'] === 'gzip';
    const body = isZipped ? pipeline(response, createGunzip(), () => undefined) : response;
    return { ...(await collect(body, maxBytes)), conditions: conditionsFrom(answered) };
  } catch (error) {
    throw lateness ?? error;
  } finally {
    clearTimeout(timer);
    request.destroy();
  }
}

function conditionsFrom({ etag, 'last-modified': since }: http.IncomingHttpHeaders): Conditions {
  return { ...(etag && { 'If-None-Match': etag }), ...(since && { 'If-Modified-Since': since }) };
}
