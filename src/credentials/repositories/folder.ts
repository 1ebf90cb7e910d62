import { mkdir, readFile, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { replaceFile } from '../../io/replace-file.js';
import type { DistinguishedName } from '../../names/dn.js';
import { toPem } from '../../x509/armour.js';
import { FolderIndex, isMissing, type Contents } from './folder-index.js';
import type { WritableRepository } from './repository.js';
import { entryOf, shortHash, without, type FiledEntry, type Stored } from './stored.js';

export class FolderRepository implements WritableRepository {
  readonly #index: FolderIndex;

  /** The name is the folder's path. */
  constructor(readonly name: string) {
    this.#index = new FolderIndex(name);
  }

  async read(dn: DistinguishedName): Promise<FiledEntry> {
    const { byOwner, damagedLists } = await this.#contents();
    return entryOf([...(byOwner.get(dn.key) ?? []), ...damagedLists]);
  }

  /** The file is named after its content, so a bulk issue need not scan the folder each time. */
  publishCertificate(holder: DistinguishedName, der: Buffer): Promise<void> {
    return this.#write(`${labelOf(holder)}-${shortHash(der)}.ace`, der.toString('base64'));
  }

  async publishPolicy(
    issuer: DistinguishedName,
    _identifier: string,
    der: Buffer,
    replaces: (stored: Uint8Array) => boolean,
  ): Promise<void> {
    // The new one goes in first, so that a reader never finds none.
    await this.#write(`policy-${shortHash(der)}.ace`, der.toString('base64'));
    await this.#remove(issuer, (stored) => !stored.equals(der) && replaces(stored));
  }

  /** Lists in other files are left, since one of them may revoke public-key certificates. */
  publishRevocationList(issuer: DistinguishedName, der: Buffer): Promise<void> {
    return this.#write(`${labelOf(issuer)}-${shortHash(issuer.key)}.crl`, toPem('X509 CRL', der));
  }

  removeCertificate(holder: DistinguishedName, der: Buffer): Promise<boolean> {
    return this.#remove(holder, (stored) => stored.equals(der));
  }

  async *list(): AsyncIterable<Uint8Array> {
    const all = [...(await this.#contents()).byOwner.values()]
      .flat()
      .filter(isAttributeCertificate);
    yield* new Map(all.map(({ bytes }) => [shortHash(bytes), bytes])).values();
  }

  async #contents(): Promise<Contents> {
    try {
      return await this.#index.current();
    } catch (error) {
      throw isMissing(error) ? new Error(`there is no folder ${this.name}`) : error;
    }
  }

  async #write(name: string, content: string): Promise<void> {
    await mkdir(this.name, { recursive: true });
    await replaceFile(join(this.name, name), content);
  }

  async #remove(dn: DistinguishedName, isUnwanted: (der: Buffer) => boolean): Promise<boolean> {
    const unwanted = ((await this.#contents()).byOwner.get(dn.key) ?? [])
      .filter(isAttributeCertificate)
      .filter(({ bytes }) => isUnwanted(bytes));
    for (const { file, bytes } of unwanted) {
      try {
        const rest = without([bytes], await readFile(file));
        // A bundle may hold a key, so it keeps its permissions.
        if (rest !== undefined) await replaceFile(file, rest, { mode: (await stat(file)).mode });
        else await rm(file);
      } catch (error) {
        if (!isMissing(error)) throw error;
      }
    }
    return unwanted.length > 0;
  }
}

function isAttributeCertificate({ kind }: Stored): boolean {
  return kind === 'attributeCertificates';
}

/** A hint for people who look in the folder. Nothing is found by it. */
function labelOf({ steps }: DistinguishedName): string {
  const words = (steps.at(-1) ?? '').replace(/^[^=]*=/, '').match(/[a-z0-9]+/g);
  return words?.join('-').slice(0, 40) ?? 'entry';
}
