import { isError, type Finding } from '../../text/findings.js';
import { messageOf } from '../../text/phrases.js';
import { ApiError } from '../api.js';
import { revisionOf, textOf, type EditablePolicy } from './editable.js';
import type { Remark, Review, Saved, SaveRequest } from './wire.js';

const MAX_REMARKS = 200;

export interface Author {
  readonly name: string;
  /** Writes to the audit trail. */
  record(
    action: 'save-policy' | 'abandon-policy',
    details: Readonly<Record<string, unknown>>,
  ): Promise<void>;
}

/** Errors come first, so that none is cut off for the sake of a warning. */
export function remarksOf(findings: readonly Finding[]): Remark[] {
  return findings
    .toSorted((a, b) => Number(isError(b)) - Number(isError(a)))
    .slice(0, MAX_REMARKS)
    .map(({ line, column, severity, message }) => ({ line, column, severity, message }));
}

/** @throws ApiError */
export async function review(policy: EditablePolicy, xml: string, base: string): Promise<Review> {
  requireValid(policy, xml);
  const stored = textOf(await readUnchanged(policy, base));
  return { changes: await policy.compare(stored.xml, xml), tests: await policy.test(xml) };
}

/** Trusts no earlier review: it checks and tests the text that it is given. @throws ApiError */
export async function save(
  policy: EditablePolicy,
  { xml, base, note, acceptFailingTests }: SaveRequest,
  author: Author,
): Promise<Saved> {
  const { entry, shelf, versions } = policy;
  if (entry.readOnly !== undefined) throw new ApiError(409, 'read-only', entry.readOnly);
  requireValid(policy, xml);
  if (textOf(await readUnchanged(policy, base)).xml === xml) return { revision: base };
  const tests = await policy.test(xml);
  if (tests.failed > 0 && !acceptFailingTests) {
    throw new ApiError(422, 'tests-failed', "The draft fails the policy's tests.", { tests });
  }
  const content = Buffer.from(xml);
  const revision = revisionOf(content);
  const acceptedFailures = tests.failed || undefined;

  const store = async (): Promise<Saved> => {
    const found = await readUnchanged(policy, base);
    const commit = await shelf.prepare(xml);
    const [latest] = await versions.list();
    if (latest?.revision !== base) await versions.add(found, { note: '' });
    await author.record('save-policy', { before: base, after: revision, note, acceptedFailures });
    let version;
    try {
      version = await versions.add(content, { by: author.name, note, acceptedFailures });
      // A text editor takes no lock, so look once more at the last moment.
      await readUnchanged(policy, base);
      await commit();
    } catch (error) {
      // Otherwise the trail and the versions would show this text as the one in force.
      await Promise.all([
        author.record('abandon-policy', { after: revision, cause: messageOf(error) }),
        version && versions.remove(version),
      ]);
      throw error;
    }
    return { revision: revisionOf(await shelf.read().catch(() => content)), version };
  };
  return versions.exclusively(store).catch(unavailable('The policy was not saved'));
}

/** @throws ApiError */
export function readStored({ shelf }: EditablePolicy): Promise<Buffer> {
  return shelf.read().catch(unavailable('The policy cannot be read'));
}

async function readUnchanged(policy: EditablePolicy, base: string): Promise<Buffer> {
  const content = await readStored(policy);
  if (revisionOf(content) === base) return content;
  throw new ApiError(409, 'conflict', 'The policy has been changed since this draft began.');
}

function requireValid(policy: EditablePolicy, xml: string): void {
  const errors = policy.check(xml).filter(isError);
  if (!errors[0]) return;
  const message = `The policy has errors. Line ${errors[0].line}: ${errors[0].message}`;
  throw new ApiError(422, 'invalid-policy', message, { remarks: remarksOf(errors) });
}

function unavailable(what: string): (error: unknown) => never {
  return (error) => {
    if (error instanceof ApiError) throw error;
    throw new ApiError(503, 'storage-unavailable', `${what}: ${messageOf(error)}`);
  };
}
