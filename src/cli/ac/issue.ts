import {
  signAttributeCertificate,
  type AttributeCertificateRequest,
} from '../../issuing/attribute-certificate.js';
import { readGrant, type Grant } from '../../issuing/grant.js';
import { readName, readTarget, type DateOrder } from '../../issuing/terms.js';
import { print, printJson, SUCCESS, UsageError } from '../outcome.js';
import { deliver, requireDestination } from './deliver.js';
import { linesOf, summariseAttributeCertificate } from './describe.js';
import { readCertificates } from './files.js';
import { issueInBulk } from './issue-in-bulk.js';
import type { LocationOptions, OutputOptions, SignerOptions } from './options.js';
import { loadRoleTypes, type RoleTypeOptions } from './role-types.js';
import { loadSigner, warnIfOutlived } from './signer.js';

export interface IssueOptions
  extends SignerOptions, OutputOptions, LocationOptions, RoleTypeOptions {
  readonly holder?: string;
  readonly holderCertificate?: string;
  readonly role?: string[];
  readonly notBefore?: string;
  readonly notAfter?: string;
  readonly delegate?: string;
  /** False after --no-assertion. */
  readonly assertion: boolean;
  readonly delegateWithin?: string[];
  readonly delegateExcept?: string[];
  readonly target?: string[];
  readonly csv?: string;
  readonly dateOrder?: DateOrder;
}

export async function issue(options: IssueOptions): Promise<number> {
  requireDestination(options);
  const { role: roles, notBefore, notAfter, delegate, assertion, dateOrder, csv } = options;
  const types = await loadRoleTypes(options);
  const flags: Grant = { roles, notBefore, notAfter, delegate, noAssertion: String(!assertion) };
  const limits = limitsOf(options);
  const clock = { now: Date.now(), dateOrder };
  const requestFor = (grant: Grant): AttributeCertificateRequest => ({
    ...readGrant({ ...flags, ...grant }, types, clock),
    ...limits,
  });
  if (csv !== undefined) return issueInBulk(csv, { types, requestFor }, options);

  const request = requestFor({ holder: await holderOf(options) });
  if (request.delegationSteps === 0 && (options.delegateWithin ?? options.delegateExcept)) {
    throw new UsageError('--delegate-within and --delegate-except need --delegate');
  }
  const signer = await loadSigner(options);
  const certificate = signAttributeCertificate(request, signer);
  warnIfOutlived(signer, certificate.notAfter);
  const places = await deliver([{ certificate, file: options.out }], options);

  const summary = summariseAttributeCertificate(certificate, types);
  if (options.json) printJson({ file: options.out, ...summary });
  else print(`Issued to ${places}`, ...linesOf(summary));
  return SUCCESS;
}

async function holderOf({ holder, holderCertificate }: IssueOptions): Promise<Grant['holder']> {
  if (holderCertificate === undefined) return holder;
  const [certificate] = await readCertificates(holderCertificate);
  return { certificate, named: true };
}

function limitsOf(
  options: IssueOptions,
): Pick<AttributeCertificateRequest, 'nameConstraints' | 'targets'> {
  return {
    nameConstraints: {
      permitted: options.delegateWithin?.map((dn) => readName('--delegate-within', dn)),
      excluded: options.delegateExcept?.map((dn) => readName('--delegate-except', dn)),
    },
    targets: options.target?.map((target) => readTarget('--target', target)),
  };
}
