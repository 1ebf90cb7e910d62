import { send, type SendOptions } from '../support/http.js';

const MAX_REDIRECTS = 10;

/** Where a public origin is really served, as `curl --connect-to` would say it. */
export type Routes = Record<string, { url: string; ca?: string }>;

export type Page = Awaited<ReturnType<Browser['send']>>;

/** Keeps cookies, follows redirects and submits forms. It reaches nothing but loopback. */
export class Browser {
  readonly #cookies = new Map<string, Map<string, string>>();

  constructor(private readonly routes: Routes = {}) {}

  /** One request, with no redirect followed. */
  async send(url: string, options: SendOptions = {}) {
    const { origin, host, hostname, pathname, search } = new URL(url);
    const route = this.routes[origin] ?? { url: origin };
    if (new URL(route.url).hostname !== '127.0.0.1') throw new Error(`no route to ${origin}`);

    const cookie = this.cookieHeader(origin);
    const response = await send(route.url, pathname + search, {
      ...(route.ca && { ca: route.ca, servername: hostname }),
      ...options,
      headers: { host, ...(cookie && { cookie }), ...options.headers },
    });
    for (const line of response.headers['set-cookie'] ?? []) this.#keepCookie(origin, line);
    return { ...response, url };
  }

  async open(url: string, options?: SendOptions) {
    let page = await this.send(url, options);
    for (let count = 0; page.headers.location; count++) {
      if (count === MAX_REDIRECTS) throw new Error(`too many redirects from ${url}`);
      page = await this.send(new URL(page.headers.location, page.url).href);
    }
    return page;
  }

  /** Posts a page's form, with these fields beside its hidden ones. */
  submit(page: Page, fields: Record<string, string> = {}) {
    const form = formOf(page);
    return this.open(form.action, {
      method: 'POST',
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
      body: new URLSearchParams({ ...form.fields, ...fields }).toString(),
    });
  }

  /** Opens a URL that leads to SimpleSAMLphp, logs in, and gives the page where that ends. */
  async logIn(url: string, username: string, password: string) {
    const assertion = await this.submit(await this.open(url), { username, password });
    return this.submit(assertion);
  }

  cookieHeader(origin: string) {
    return [...(this.#cookies.get(origin) ?? [])].map((pair) => pair.join('=')).join('; ');
  }

  #keepCookie(origin: string, line: string) {
    const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
    const jar = this.#cookies.get(origin) ?? new Map();
    const expiry = Date.parse(/; *expires=([^;]+)/i.exec(line)?.[1]);
    if (expiry < Date.now()) jar.delete(name);
    else jar.set(name, value);
    this.#cookies.set(origin, jar);
  }
}

/** The target and hidden fields of a page's first POST form. */
export function formOf({ url, status, body }: Page) {
  const form = /<form[^>]*method="post"[^>]*>/i.exec(body)?.[0];
  if (!form) throw new Error(`${url} answered ${status} with no form:\n${body}`);
  const hidden = body.match(/<input[^>]*type="hidden"[^>]*>/g) ?? [];
  const fields = hidden.map((input) => [attribute(input, 'name'), attribute(input, 'value')]);
  return {
    action: new URL(attribute(form, 'action'), url).href,
    fields: Object.fromEntries(fields),
  };
}

function attribute(tag: string, name: string) {
  return new RegExp(`\\s${name}="([^"]*)"`).exec(tag)?.[1].replaceAll('&amp;', '&') ?? '';
}
