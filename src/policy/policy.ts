import { readBoundedFile, sizeText } from '../text/files.js';
import { Findings, InvalidInputError, START_OF_FILE, TooManyErrors } from '../text/findings.js';
import type { Finding } from '../text/findings.js';
import { checkStructure } from './check-structure.js';
import type { Operator } from './conditions/model.js';
import { HistoryIndex } from './duties/history-index.js';
import type { ObligationHandler } from './duties/model.js';
import type { PolicyModel } from './model.js';
import { readPolicyModel } from './read/policy.js';
import { RoleHierarchy } from './roles.js';
import { RuleIndex } from './rule-index.js';
import { warnOfTraps } from './traps.js';
import { TrustIndex } from './trust-index.js';
import { parseXml } from './xml.js';

export const MAX_POLICY_BYTES = 32 * 2 ** 20;
export const MAX_ERRORS = 1000;

/** A checked policy with its indexes. It never changes. */
export interface Policy {
  readonly file: string;
  readonly model: PolicyModel;
  readonly hierarchy: RoleHierarchy;
  readonly trust: TrustIndex;
  readonly rules: RuleIndex;
  readonly history: HistoryIndex;
  readonly obligationHandlers: ReadonlyMap<string, ObligationHandler>;
}

export interface PolicyOptions {
  /** The name that findings give as their file. */
  readonly file?: string;
  /** What `<Operator Name="…">` may call. */
  readonly operators?: Readonly<Record<string, Operator>>;
  /** What carries out further obligations, by `ObligationId`. */
  readonly obligations?: Readonly<Record<string, ObligationHandler>>;
}

export interface PolicyCheck {
  /** Undefined if any finding is an error. */
  readonly policy: Policy | undefined;
  readonly findings: readonly Finding[];
}

/** Reads a policy's XML, and reports everything that is wrong or doubtful in it. */
export function checkPolicy(xml: Uint8Array | string, options: PolicyOptions = {}): PolicyCheck {
  const findings = new Findings(options.file ?? 'policy', MAX_ERRORS);
  const operators = new Map(Object.entries(options.operators ?? {}));
  const handlers = new Map(Object.entries(options.obligations ?? {}));
  const model = readModel(xml, { operators, handlers }, findings);
  let policy: Policy | undefined;
  if (model && !findings.hasErrors) {
    const hierarchy = new RoleHierarchy(model.roleTypes);
    const trust = new TrustIndex(model, hierarchy);
    policy = {
      file: findings.file,
      model,
      hierarchy,
      trust,
      rules: new RuleIndex(model),
      history: new HistoryIndex(model),
      obligationHandlers: handlers,
    };
    warnOfTraps(policy, findings);
  }
  return { policy, findings: findings.inFileOrder() };
}

/** @throws InvalidInputError with every finding, if any is an error. */
export function parsePolicy(xml: Uint8Array | string, options: PolicyOptions = {}): Policy {
  const { policy, findings } = checkPolicy(xml, options);
  if (!policy) throw new InvalidInputError(findings);
  return policy;
}

/** @throws UnreadableFileError or InvalidInputError. */
export async function loadPolicy(file: string, options: PolicyOptions = {}): Promise<Policy> {
  return parsePolicy(await readBoundedFile(file, MAX_POLICY_BYTES), { file, ...options });
}

function readModel(
  xml: Uint8Array | string,
  plugIns: Parameters<typeof readPolicyModel>[1],
  findings: Findings,
): PolicyModel | undefined {
  if (Buffer.byteLength(xml) > MAX_POLICY_BYTES) {
    const message = `the policy is larger than the limit of ${sizeText(MAX_POLICY_BYTES)}`;
    findings.error(START_OF_FILE, 'too-large', message);
    return undefined;
  }
  try {
    const root = parseXml(xml, findings);
    if (!root || !checkStructure(root, findings)) return undefined;
    return readPolicyModel(root, plugIns, findings);
  } catch (error) {
    if (error instanceof TooManyErrors) return undefined;
    throw error;
  }
}
