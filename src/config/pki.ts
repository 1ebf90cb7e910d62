import { z } from 'zod';
import { Pki } from '../credentials/certificates/pki.js';
import { EncodingError } from '../x509/asn1.js';
import { tryReadingHoldings } from '../x509/holdings.js';
import { readBoundedFile, UnreadableFileError } from '../text/files.js';
import { filesIn } from '../text/folders.js';
import type { YamlDocument } from './document.js';
import { flag, listOfOrOne, section, text } from './fields.js';
import type { Sources } from './sources.js';

const MAX_PKI_FILE_BYTES = 8 * 2 ** 20;

export const pkiSection = section({
  trustAnchors: listOfOrOne(text).default([]),
  certificates: listOfOrOne(text).default([]),
  revocationLists: listOfOrOne(text).default([]),
  allowSha1: flag.default(false),
  targetNames: listOfOrOne(text).default([]),
});

type PkiConfig = z.output<typeof pkiSection>;
export type PkiKey = 'trustAnchors' | 'certificates' | 'revocationLists';

/** What people keep beside certificates, and what editors leave there. */
const NOT_PKI = /(?:\.(?:md|txt|key|csr|cnf|srl|p12|pfx|tmp|bak)|~|README)$/i;

export async function loadPki(
  config: PkiConfig,
  sources: Sources,
  document: YamlDocument,
  previous?: Pki,
): Promise<Pki> {
  const load = async (key: PkiKey): Promise<Buffer[]> => {
    const contents: Buffer[] = [];
    for (const [index, name] of config[key].entries()) {
      try {
        const remember = (file: string): Promise<void> => sources.remember(file);
        contents.push(...(await readPkiFiles(key, sources.resolve(name), remember)));
      } catch (error) {
        if (!(error instanceof UnreadableFileError)) throw error;
        document.error(['pki', key, index], error.code, error.message);
      }
    }
    return contents;
  };
  return new Pki({
    ...config,
    previous,
    trustAnchors: await load('trustAnchors'),
    certificates: await load('certificates'),
    revocationLists: await load('revocationLists'),
  });
}

/**
 * Reads a file, or those of a folder. One that cannot be parsed is an error even in a folder:
 * passing over a damaged revocation list would restore all that it revokes.
 * @throws UnreadableFileError
 */
export async function readPkiFiles(
  key: PkiKey,
  path: string,
  beforeReading?: (file: string) => Promise<void>,
): Promise<Buffer[]> {
  await beforeReading?.(path);
  const listed = await filesIn(path);
  const contents: Buffer[] = [];
  for (const file of listed?.filter((name) => !NOT_PKI.test(name)) ?? [path]) {
    await beforeReading?.(file);
    const content = await readBoundedFile(file, MAX_PKI_FILE_BYTES);
    const holdings = tryReadingHoldings(content);
    if (holdings instanceof EncodingError) throw new UnreadableFileError(file, holdings.message);
    const wanted = key === 'revocationLists' ? key : 'certificates';
    if (!listed && holdings[wanted].length === 0) {
      const kind = key === 'revocationLists' ? 'revocation list' : 'public-key certificate';
      throw new UnreadableFileError(file, `it holds no ${kind}`);
    }
    contents.push(content);
  }
  return contents;
}
