import { EntryError } from '../../io/errors.js';
import { HttpClient, type HttpOptions } from '../../io/http-client.js';
import type { DistinguishedName } from '../../names/dn.js';
import { sizeText } from '../../text/files.js';
import type { WritableRepository } from './repository.js';
import { CERTIFICATE_FILE, entryOf, MAX_ENTRY_BYTES, MAX_ENTRY_VALUES } from './stored.js';
import { readStored, shortHash, without, type FiledEntry, type Stored } from './stored.js';
import { collectionName, decodePath, encodePath, PROPFIND_BODY } from './webdav-listing.js';
import { readListing, stepOf, type Listing, type Path } from './webdav-listing.js';

const LIST_FILE = 'attribute-certificates.crl';
const MAX_DOWNLOADS = 4;
const MAX_DEPTH = 32;
const MAX_SPELLINGS = 8;
/** No file system has longer names, and Apache answers 403 where 404 is meant. */
const MAX_NAME_BYTES = 255;

interface RemoteFile {
  readonly path: Path;
  readonly content: Buffer;
  readonly items: readonly Stored[];
}

/** One collection for each RDN, most significant first, as PERMIS lays it out. */
export class WebDavRepository implements WritableRepository {
  readonly name: string;
  readonly #root: Path;
  readonly #http: HttpClient;

  constructor(url: URL, options: HttpOptions) {
    this.name = url.origin + url.pathname;
    this.#root = decodePath(url.pathname);
    this.#http = new HttpClient(url, options, MAX_ENTRY_BYTES);
  }

  async read(dn: DistinguishedName): Promise<FiledEntry> {
    const files = await this.#download(await this.#find(dn));
    return entryOf(files.flatMap(({ items }) => items));
  }

  publishCertificate(holder: DistinguishedName, der: Buffer): Promise<void> {
    return this.#upload(holder, `${shortHash(der)}.ace`, der.toString('base64'));
  }

  async publishPolicy(
    issuer: DistinguishedName,
    identifier: string,
    der: Buffer,
    replaces: (stored: Uint8Array) => boolean,
  ): Promise<void> {
    const name = `${collectionName([{ type: 'Policy', value: identifier }])}.ace`;
    await this.#upload(issuer, name, der.toString('base64'));
    await this.#remove(issuer, (stored) => !stored.equals(der) && replaces(stored));
  }

  publishRevocationList(issuer: DistinguishedName, der: Buffer): Promise<void> {
    return this.#upload(issuer, LIST_FILE, der);
  }

  removeCertificate(holder: DistinguishedName, der: Buffer): Promise<boolean> {
    return this.#remove(holder, (stored) => stored.equals(der));
  }

  async *list(): AsyncIterable<Uint8Array> {
    const listings = [await this.#listRoot()];
    for (const listing of listings) {
      if (listing.path.length > this.#root.length + MAX_DEPTH) {
        throw new Error(`${this.name} is nested more than ${MAX_DEPTH} deep`);
      }
      for (const file of await this.#download([listing])) yield* certificatesIn(file);
      for (const name of listing.collections) {
        listings.push(...(await this.#list([...listing.path, name])));
      }
    }
  }

  close(): Promise<void> {
    this.#http.close();
    return Promise.resolve();
  }

  /** Paths heed case and spacing and names do not, so after a miss other spellings are sought. */
  async #find(dn: DistinguishedName): Promise<Listing[]> {
    const names = dn.rdns.map(collectionName);
    const isPossible = names.every((name) => Buffer.byteLength(name) <= MAX_NAME_BYTES);
    const exact = isPossible ? await this.#list([...this.#root, ...names]) : [];
    if (exact.length > 0) return exact;
    const nearest = await this.#descend(dn);
    return nearest.filter(({ path }) => path.length === this.#root.length + names.length);
  }

  /** The collections of the name, or else those of its nearest ancestor that has any. */
  async #descend({ steps }: DistinguishedName): Promise<Listing[]> {
    let level = [await this.#listRoot()];
    for (const step of steps) {
      const paths = level.flatMap(({ path, collections }) =>
        collections.filter((name) => stepOf(name) === step).map((name) => [...path, name]),
      );
      if (paths.length > MAX_SPELLINGS) {
        throw new EntryError(`${step} is spelt in more than ${MAX_SPELLINGS} ways`);
      }
      const below = (await Promise.all(paths.map((path) => this.#list(path)))).flat();
      if (below.length === 0) break;
      level = below;
    }
    return level;
  }

  async #listRoot(): Promise<Listing> {
    const [root] = await this.#list(this.#root);
    if (!root) throw new Error(`there is no collection ${this.name}`);
    return root;
  }

  /** One listing, or none if there is no such collection. */
  async #list(path: Path): Promise<Listing[]> {
    const { status, body } = await this.#http.send({
      method: 'PROPFIND',
      path: `${encodePath(path)}/`,
      headers: { depth: '1', 'content-type': 'application/xml' },
      body: PROPFIND_BODY,
      allow: [404],
    });
    return status === 404 ? [] : [readListing(path, body)];
  }

  async #download(listings: readonly Listing[]): Promise<RemoteFile[]> {
    const paths = listings.flatMap(({ path, files }) =>
      files.filter((name) => CERTIFICATE_FILE.test(name)).map((name) => [...path, name]),
    );
    if (paths.length > MAX_ENTRY_VALUES) {
      throw new EntryError(`the entry has more than ${MAX_ENTRY_VALUES} files`);
    }
    const files: RemoteFile[] = [];
    let size = 0;
    const fetch = async (path: Path): Promise<void> => {
      const name = encodePath(path);
      const { status, body } = await this.#http.send({ method: 'GET', path: name, allow: [404] });
      if ((size += body.length) > MAX_ENTRY_BYTES) {
        throw new EntryError(`the entry is over the limit of ${sizeText(MAX_ENTRY_BYTES)}`);
      }
      if (status !== 404) files.push({ path, content: body, items: readStored(name, body) });
    };
    while (paths.length > 0) await Promise.all(paths.splice(0, MAX_DOWNLOADS).map(fetch));
    return files;
  }

  async #upload(dn: DistinguishedName, name: string, body: Buffer | string): Promise<void> {
    // Collections that exist keep their spelling, so that one name never has two.
    const [nearest] = await this.#descend(dn);
    const path = [...(nearest?.path ?? this.#root)];
    for (const rdn of dn.rdns.slice(path.length - this.#root.length)) {
      path.push(collectionName(rdn));
      await this.#http.send({ method: 'MKCOL', path: `${encodePath(path)}/`, allow: [405] });
    }
    await this.#http.send({ method: 'PUT', path: encodePath([...path, name]), body });
  }

  async #remove(dn: DistinguishedName, isUnwanted: (der: Buffer) => boolean): Promise<boolean> {
    const listings = await this.#descend(dn);
    const own = listings.filter(({ path }) => path.length === this.#root.length + dn.steps.length);
    let wasThere = false;
    for (const file of await this.#download(own)) {
      const unwanted = certificatesIn(file).filter(isUnwanted);
      if (unwanted.length === 0) continue;
      wasThere = true;
      const path = encodePath(file.path);
      const body = without(unwanted, file.content);
      await this.#http.send(body ? { method: 'PUT', path, body } : { method: 'DELETE', path });
    }
    return wasThere;
  }
}

function certificatesIn({ items }: RemoteFile): Buffer[] {
  return items
    .filter(({ kind, isDamaged }) => kind === 'attributeCertificates' && !isDamaged)
    .map(({ bytes }) => bytes);
}
