import { readName } from '../../issuing/terms.js';
import { counted, print, printJson, SUCCESS } from '../outcome.js';
import {
  oneLine,
  summariseAttributeCertificate,
  type AttributeCertificateSummary,
} from './describe.js';
import { certificatesIn, usingLocation } from './location.js';
import type { LocationOptions } from './options.js';
import { loadRoleTypes, type RoleTypeOptions } from './role-types.js';

export interface ListOptions extends LocationOptions, RoleTypeOptions {
  readonly holder?: string;
  readonly json?: true;
}

export async function list(location: string, options: ListOptions): Promise<number> {
  const holder = options.holder === undefined ? undefined : readName('--holder', options.holder);
  const types = await loadRoleTypes(options);
  const found = await usingLocation(location, options, (at) => certificatesIn(at, holder));
  const summaries = found
    .map((certificate) => summariseAttributeCertificate(certificate, types))
    .sort((a, b) => a.holder.localeCompare(b.holder) || a.notBefore.localeCompare(b.notBefore));
  if (options.json) printJson(summaries);
  else {
    for (const [index, summary] of summaries.entries()) {
      if (summary.holder !== summaries[index - 1]?.holder) print(summary.holder);
      print(...linesOf(summary));
    }
    print(counted(summaries.length, 'certificate'));
  }
  return SUCCESS;
}

function linesOf(summary: AttributeCertificateSummary): string[] {
  const { serial, policy, roles, issuer, notAfter, period, delegate } = summary;
  const content = policy === undefined ? roles.join(', ') : `policy ${policy}`;
  const terms = [
    `from ${issuer} until ${notAfter}`,
    period !== 'current' && period,
    delegate !== 0 && `delegate ${delegate}`,
  ];
  return [`  ${serial}  ${oneLine(content)}`, `    ${terms.filter(Boolean).join('; ')}`];
}
