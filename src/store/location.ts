export type StoreLocation =
  | { readonly kind: 'sqlite'; readonly file: string }
  | { readonly kind: 'postgresql'; readonly url: string };

/** @throws SyntaxError, which never repeats the text, since that may hold a password. */
export function parseStoreLocation(given: string): StoreLocation {
  if (/^sqlite:/i.test(given)) {
    const file = given.replace(/^sqlite:(\/\/)?/i, '');
    if (file === '' || file === ':memory:') {
      throw new SyntaxError('expected a file after "sqlite:", such as sqlite:data/permis.db');
    }
    return { kind: 'sqlite', file };
  }
  if (!/^postgres(ql)?:\/\//i.test(given)) {
    throw new SyntaxError('expected sqlite:PATH or postgres://USER:PASSWORD@HOST/DATABASE');
  }
  const url = URL.parse(given);
  // A bare "/", "?" or "#" in a password would turn the rest of it into parts that are logged.
  if (!url || `${url.pathname}${url.search}${url.hash}`.includes('@')) {
    throw new SyntaxError(
      'is not a valid URL; in a password, write / ? # @ and % as %2F %3F %23 %40 and %25',
    );
  }
  return { kind: 'postgresql', url: url.href };
}

/** For logs: no password, and no query, which can hold one. */
export function describeLocation(location: StoreLocation): string {
  if (location.kind === 'sqlite') return `sqlite:${location.file}`;
  const { host, pathname } = new URL(location.url);
  return `postgres://${host}${pathname}`;
}
