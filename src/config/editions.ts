import { hash } from 'node:crypto';
import { mkdir, readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { z } from 'zod';
import type { Edition } from '../credentials/certificates/signed-policy.js';
import { replaceFile } from '../io/replace-file.js';
import type { DistinguishedName } from '../names/dn.js';
import { UnreadableFileError } from '../text/files.js';
import { codeOf, messageOf } from '../text/phrases.js';

const FORMAT = 1;

const record = z.object({
  format: z.literal(FORMAT),
  notBefore: z.iso.datetime(),
  serial: z.string().regex(/^[0-9a-f]+$/),
});

/** The latest edition of a signed policy that was ever in force, kept across restarts. */
export class EditionFile {
  readonly file: string;

  constructor(
    folder: string,
    private readonly issuer: DistinguishedName,
    private readonly identifier: string,
  ) {
    const digest = hash('sha256', JSON.stringify([issuer.key, identifier]));
    this.file = join(folder, `policy-${digest.slice(0, 16)}.json`);
  }

  /** @throws UnreadableFileError, since forgetting the edition would let an older one in. */
  async read(): Promise<Edition | undefined> {
    try {
      const { notBefore, serial } = record.parse(JSON.parse(await readFile(this.file, 'utf8')));
      return { notBefore: Date.parse(notBefore), serial };
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return undefined;
      const why = error instanceof z.ZodError ? 'it is not in a known format' : messageOf(error);
      throw new UnreadableFileError(this.file, `${why}; delete it to accept any edition`);
    }
  }

  async write({ notBefore, serial }: Edition): Promise<void> {
    const { issuer, identifier, file } = this;
    const since = new Date(notBefore).toISOString();
    const content = { format: FORMAT, issuer: issuer.text, identifier, notBefore: since, serial };
    await mkdir(dirname(file), { recursive: true });
    await replaceFile(file, `${JSON.stringify(content, undefined, 2)}\n`);
  }
}
