import { existsSync } from 'node:fs';
import { readFile, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { timeText } from '../../credentials/credential.js';
import type { WritableRepository } from '../../credentials/repositories/repository.js';
import { signRevocationList, successorOf } from '../../issuing/revocation-list.js';
import type { Signer } from '../../issuing/signer.js';
import { readTime } from '../../issuing/terms.js';
import { codeOf } from '../../text/phrases.js';
import { toPem } from '../../x509/armour.js';
import { EncodingError } from '../../x509/asn1.js';
import { tryReadingHoldings } from '../../x509/holdings.js';
import type { RevocationList } from '../../x509/revocation-list.js';
import { isSignedBy } from '../../x509/signed.js';
import { counted, UsageError } from '../outcome.js';
import { warn } from './describe.js';
import { cannotWrite, overwrite, readSignedFile } from './files.js';
import { publishingTo } from './location.js';
import type { LocationOptions, SignerOptions } from './options.js';

export interface ListOptions extends SignerOptions, LocationOptions {
  readonly revocationList?: string;
  readonly publish?: string;
  readonly nextUpdate?: string;
  readonly force?: true;
  readonly create?: true;
}

/** A place where the issuer's list is kept. */
interface Shelf {
  readonly name: string;
  readonly lists: readonly RevocationList[];
  put(list: RevocationList): Promise<void>;
}

export function namesList({ revocationList, publish }: ListOptions): boolean {
  return revocationList !== undefined || publish !== undefined;
}

export function describeList({ issuer, revoked, nextUpdate }: RevocationList): string {
  const due = nextUpdate === Infinity ? '' : `. Renew it before ${timeText(nextUpdate)}`;
  return `The list of ${issuer.text} revokes ${counted(revoked.size, 'certificate')}${due}`;
}

/** Signs a list with all that the file and the location revoke so far, and puts it in both. */
export async function updateList(
  serials: readonly string[],
  signer: Signer,
  options: ListOptions,
): Promise<RevocationList> {
  const { revocationList: file, publish } = options;
  checkMaySignLists(signer);
  const run = async (repository?: WritableRepository): Promise<RevocationList> => {
    const shelves = [
      ...(file === undefined ? [] : [await shelfInFile(file, signer)]),
      ...(repository ? [await shelfIn(repository, signer)] : []),
    ];
    const list = signSuccessor(shelves, serials, signer, options);
    for (const shelf of shelves) await shelf.put(list);
    return list;
  };
  const work = (): Promise<RevocationList> =>
    publish === undefined ? run() : publishingTo(publish, options, run);
  return file === undefined ? work() : whileLocked(file, work);
}

/** A list that is not authentic puts all of its issuer's certificates in doubt. */
function checkMaySignLists({ certificate: { uses, subject, issuer } }: Signer): void {
  if (uses.includes('signRevocationLists')) return;
  const fault = `the certificate of ${subject.text} lacks the key usage cRLSign`;
  if (subject.key !== issuer.key) throw new UsageError(`${fault}, so its list would be refused`);
  warn(`${fault}, so its list counts only where it is a trust anchor`);
}

function signSuccessor(
  shelves: readonly Shelf[],
  serials: readonly string[],
  signer: Signer,
  { force, create, nextUpdate }: ListOptions,
): RevocationList {
  for (const { name, lists } of shelves) {
    if (force || lists.every((list) => isSignedBy(list, signer.certificate.publicKey))) continue;
    throw new UsageError(
      `the list in ${name} was not signed by this key; if the key is new, add --force`,
    );
  }
  const earlier = shelves.flatMap(({ lists }) => lists);
  // A mistyped name must not lead to an empty list that supersedes the true one.
  if (earlier.length + serials.length === 0 && !create) {
    throw new UsageError('there is no list to renew; add --create to start an empty one');
  }
  const now = Date.now();
  const successor = successorOf(earlier, serials, now);
  const due =
    nextUpdate === undefined ? {} : { nextUpdate: readTime('--next-update', nextUpdate, { now }) };
  return signRevocationList({ ...successor, ...due }, signer);
}

async function shelfInFile(name: string, { certificate }: Signer): Promise<Shelf> {
  if (!existsSync(name)) {
    return { name, lists: [], put: (list) => putInFile(name, list, /\.pem$/i.test(name)) };
  }
  const { revocationLists: lists, isPem, ...others } = await readSignedFile(name);
  const isOurs = (list: RevocationList): boolean =>
    list.issuer.key === certificate.subject.key && !list.covers.includes('public-key');
  // A PEM file may hold a key too, which the reader passes over.
  const hasOthers =
    Object.values(others).some((found) => found.length > 0) || (await holdsKey(name));
  if (lists.length === 0 || !lists.every(isOurs) || hasOthers) {
    throw new UsageError(
      `${name} holds something other than the attribute certificate revocation list of ${certificate.subject.text}`,
    );
  }
  return { name, lists, put: (list) => putInFile(name, list, isPem) };
}

async function holdsKey(file: string): Promise<boolean> {
  return (await readFile(file)).includes('PRIVATE KEY-----');
}

function putInFile(file: string, { der }: RevocationList, isPem: boolean): Promise<void> {
  return overwrite(file, isPem ? toPem('X509 CRL', der) : der);
}

async function shelfIn(repository: WritableRepository, { certificate }: Signer): Promise<Shelf> {
  const { subject } = certificate;
  const { revocationLists = [] } = await repository.read(subject);
  const lists = revocationLists
    .flatMap((value) => {
      const holdings = tryReadingHoldings(value);
      if (!(holdings instanceof EncodingError)) return holdings.revocationLists;
      throw new UsageError(`a list in ${repository.name} cannot be read: ${holdings.message}`);
    })
    .filter(({ issuer, covers }) => issuer.key === subject.key && covers.includes('attribute'));
  return {
    name: repository.name,
    lists,
    put: ({ der }) => repository.publishRevocationList(subject, der),
  };
}

/** Of two updates at once, the later would drop the entries of the earlier. */
async function whileLocked<T>(file: string, work: () => Promise<T>): Promise<T> {
  // Hidden, because a folder of certificates is read whole except for its hidden files.
  const lock = join(dirname(file), `.${basename(file)}.lock`);
  await writeFile(lock, '', { flag: 'wx' }).catch((error: unknown) => {
    if (codeOf(error) !== 'EEXIST') cannotWrite(file)(error);
    throw new UsageError(`another command is updating ${file}; if none is, delete ${lock}`);
  });
  try {
    return await work();
  } finally {
    await rm(lock, { force: true });
  }
}
