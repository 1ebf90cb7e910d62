import { HttpClient, type HttpOptions } from '../../io/http-client.js';
import type { Repository } from './repository.js';
import {
  CERTIFICATE_FILE,
  entryOf,
  MAX_ENTRY_BYTES,
  readStored,
  type FiledEntry,
} from './stored.js';

/** Whether an HTTP URL names one file, and not the root of a WebDAV repository. */
export function namesDocument({ pathname, search }: URL): boolean {
  return search !== '' || CERTIFICATE_FILE.test(pathname) || /\.p7[bc]$/i.test(pathname);
}

/** One file on a web server, such as a revocation list. It is the answer for every name. */
export class DocumentRepository implements Repository {
  readonly name: string;
  readonly #http: HttpClient;

  constructor(
    private readonly url: URL,
    options: HttpOptions = {},
  ) {
    this.name = url.origin + url.pathname + url.search;
    this.#http = new HttpClient(url, options, MAX_ENTRY_BYTES);
  }

  async read(): Promise<FiledEntry> {
    const { pathname, search } = this.url;
    const { body } = await this.#http.send({ method: 'GET', path: pathname + search });
    return entryOf(readStored(pathname, body));
  }

  close(): Promise<void> {
    this.#http.close();
    return Promise.resolve();
  }
}
