import { FixedOffsetZone } from 'luxon';
import { loadSetup } from '../../config/load.js';
import { readPkiFiles, type PkiKey } from '../../config/pki.js';
import { LimitError } from '../../credentials/certificates/inquiry.js';
import { Pki } from '../../credentials/certificates/pki.js';
import { verifyCertificate, type Verification } from '../../credentials/certificates/verify.js';
import type { VerifyOptions } from '../../credentials/certificates/verify.js';
import { loadPolicy } from '../../policy/policy.js';
import { describeParty, type AttributeCertificate } from '../../x509/attribute-certificate.js';
import { mergeHoldings, type Holdings } from '../../x509/holdings.js';
import { timeOf } from '../time.js';
import { NEGATIVE, print, printJson, SUCCESS, UsageError } from '../outcome.js';
import { readSignedFile } from './files.js';

export interface VerifyFlags {
  readonly config?: string;
  readonly policy?: string;
  readonly trustAnchor?: string[];
  readonly certificates?: string[];
  readonly revocationList?: string[];
  readonly at?: string;
  readonly json?: true;
}

/** Verifies each certificate in the files. Each may rest on the others. */
export async function verify(files: readonly string[], flags: VerifyFlags): Promise<number> {
  const given = new Map<string, Holdings>();
  for (const file of files) given.set(file, await readSignedFile(file));
  const trust = await trustFrom(flags);
  const zone = trust.policy?.model.zone ?? FixedOffsetZone.utcInstance;
  const now = flags.at === undefined ? Date.now() : timeOf(flags.at, zone).getTime();
  const options = { ...trust, offered: mergeHoldings([...given.values()]), now };

  const results: (Verification & { file: string })[] = [];
  for (const [file, { attributeCertificates }] of given) {
    for (const certificate of attributeCertificates) {
      const result = await verifyCertificate(certificate, options).catch((error: unknown) => {
        throw error instanceof LimitError ? new UsageError(`${file}: ${error.message}`) : error;
      });
      results.push({ file, ...result });
    }
  }
  if (results.length === 0) throw new UsageError('no attribute certificate is among the files');
  const valid = results.every(({ failure }) => !failure);
  if (flags.json) printJson({ valid, certificates: results.map(asJson) });
  else print(results.map((result) => draw(result).join('\n')).join('\n\n'));
  return valid ? SUCCESS : NEGATIVE;
}

async function trustFrom(flags: VerifyFlags): Promise<Omit<VerifyOptions, 'offered' | 'now'>> {
  const { config, trustAnchor = [], certificates = [], revocationList = [] } = flags;
  const policy = flags.policy === undefined ? undefined : await loadPolicy(flags.policy);
  if (config === undefined && trustAnchor.length > 0) {
    const read = async (key: PkiKey, paths: string[]): Promise<Buffer[]> =>
      (await Promise.all(paths.map((path) => readPkiFiles(key, path)))).flat();
    const pki = new Pki({
      trustAnchors: await read('trustAnchors', trustAnchor),
      certificates: await read('certificates', certificates),
      revocationLists: await read('revocationLists', revocationList),
    });
    return { pki, policy, directory: undefined, sites: [] };
  }
  if (trustAnchor.length + certificates.length + revocationList.length > 0) {
    throw new UsageError('give either --config, or --trust-anchor with the other files');
  }
  const { validation, engines, routing } = await loadSetup(config ?? 'gateway.config.yaml');
  return {
    pki: validation.pki,
    directory: validation.directory,
    policy: policy ?? (await engines.topLevel())?.engine.policy,
    sites: routing.sites.map(({ origin }) => origin),
  };
}

function asJson({ file, chain, roles, failure }: Verification & { file: string }): object {
  const links = chain.map((certificate) => ({
    serial: certificate.serial,
    issuer: describeParty(certificate.issuer),
    holder: describeParty(certificate.holder),
    ...(certificate === failure?.certificate && failure.fault),
  }));
  return { file, valid: !failure, roles, ...failure?.fault, chain: links };
}

function draw({ file, chain, roles, failure }: Verification & { file: string }): string[] {
  const failedAt = failure ? chain.indexOf(failure.certificate) : Infinity;
  const lines = chain.flatMap((certificate, depth) => {
    const indent = `  ${'   '.repeat(depth)}`;
    let state = depth < failedAt ? 'ok' : 'rests on the failed link';
    if (depth === failedAt && failure) {
      state = `FAILED: ${failure.fault.detail} [${failure.fault.reason}]`;
    }
    return [
      ...(depth === 0 ? [indent + describeParty(certificate.issuer)] : []),
      `${indent}│  ${summaryOf(certificate)}: ${state}`,
      `${indent}└─ ${describeParty(certificate.holder)}`,
    ];
  });
  const use = chain.at(-1)?.noAssertion ? ', to delegate but not to use' : '';
  const verdict = roles
    ? `valid; gives ${roles.join(', ')}${use}`
    : 'authentic; no policy was asked';
  return [`${file}: ${failure ? 'not valid' : verdict}`, ...lines];
}

const MAX_VALUE_SHOWN = 80;

function summaryOf({ serial, attributes }: AttributeCertificate): string {
  const values = [...attributes.values()].flat().filter(({ length }) => length <= MAX_VALUE_SHOWN);
  return `certificate ${serial}${values.length > 0 ? ` (${values.join(', ')})` : ''}`;
}
