import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import {
  signAttributeCertificate,
  type AttributeCertificateRequest,
} from '../../issuing/attribute-certificate.js';
import { IssuingError } from '../../issuing/errors.js';
import type { Grant } from '../../issuing/grant.js';
import type { RoleTypes } from '../../issuing/role-types.js';
import { MAX_ROSTER_BYTES, readRoster } from '../../issuing/roster.js';
import { readBoundedFile } from '../../text/files.js';
import { Findings, formatFinding, InvalidInputError, type Position } from '../../text/findings.js';
import type { AttributeCertificate } from '../../x509/attribute-certificate.js';
import { counted, print, printable, printJson, SUCCESS } from '../outcome.js';
import { deliver } from './deliver.js';
import { summariseAttributeCertificate } from './describe.js';
import { cannotWrite } from './files.js';
import type { LocationOptions, OutputOptions, SignerOptions } from './options.js';
import { progress } from './progress.js';
import { loadSigner, warnIfOutlived } from './signer.js';

interface Reader {
  readonly types: RoleTypes;
  /** Fills a row's empty cells from the flags. @throws IssuingError */
  readonly requestFor: (grant: Grant) => AttributeCertificateRequest;
}

/** Every row is read, and then signed, before any certificate leaves the process. */
export async function issueInBulk(
  csv: string,
  { types, requestFor }: Reader,
  options: SignerOptions & OutputOptions & LocationOptions,
): Promise<number> {
  const findings = new Findings(csv);
  const roster = readRoster(await readBoundedFile(csv, MAX_ROSTER_BYTES), types, findings);
  const rows = eachRow(roster, findings, ({ at, grant }) => ({ at, request: requestFor(grant) }));

  const signer = await loadSigner(options);
  const { out } = options;
  const tick = progress('signed', rows.length);
  const issued = eachRow(rows, findings, ({ at, request }) => {
    const certificate = signAttributeCertificate(request, signer);
    tick();
    const file = out === undefined ? undefined : join(out, fileName(certificate, options));
    return { line: at.line, certificate, file };
  });
  for (const finding of findings.inFileOrder()) {
    process.stderr.write(`${printable(formatFinding(finding))}\n`);
  }
  warnIfOutlived(
    signer,
    rows.reduce((last, { request }) => Math.max(last, request.notAfter), 0),
  );

  if (out !== undefined) await mkdir(out, { recursive: true }).catch(cannotWrite(out));
  const places = await deliver(issued, options, progress('stored', issued.length));
  if (options.json) {
    printJson(
      issued.map(({ certificate, ...place }) => ({
        ...place,
        ...summariseAttributeCertificate(certificate, types),
      })),
    );
  } else print(`Issued ${counted(issued.length, 'certificate')} to ${places}`);
  return SUCCESS;
}

/** @throws InvalidInputError with every bad row, if there is any. */
function eachRow<Row extends { at: Position }, Result>(
  rows: readonly Row[],
  findings: Findings,
  convert: (row: Row) => Result,
): Result[] {
  const results: Result[] = [];
  for (const row of rows) {
    try {
      results.push(convert(row));
    } catch (error) {
      if (!(error instanceof IssuingError)) throw error;
      findings.error(row.at, 'bad-row', error.message);
    }
  }
  if (!findings.hasErrors) return results;
  process.stderr.write('permis: nothing was issued\n');
  throw new InvalidInputError(findings.inFileOrder());
}

function fileName({ holder, serial }: AttributeCertificate, { pem }: OutputOptions): string {
  const words =
    holder.dn?.rdns
      .at(-1)?.[0]
      ?.value.slice(0, 40)
      .match(/[\p{L}\p{N}]+/gu) ?? [];
  return `${[...words, serial].join('-')}.${pem ? 'pem' : 'ace'}`;
}
