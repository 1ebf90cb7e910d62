import type { Values } from '../../decision/decide.js';
import { attempt, NameError } from '../../names/errors.js';
import { parseDn } from '../../names/parse-dn.js';
import type { DecisionService } from '../call.js';
import { QuestionError, TargetError, type Question } from '../question.js';
import { isObject } from './body.js';
import type { Evaluation } from './messages.js';

export const MAX_VALUE_CHARACTERS = 64 * 1024;

/** The properties of a subject that are credentials. The others are for conditions. */
const CREDENTIALS = new Set(['roles', 'certificates', 'attributes', 'identityProvider', 'dn']);
/** An opaque identifier often ends in padding, and would then pass for a DN. */
const PADDED_BASE64 = /^[\w+/-]+={1,2}$/;

type Entry = [name: string, value: string | string[]];

/** @throws QuestionError */
export function questionOf(evaluation: Evaluation, service: DecisionService): Question {
  const { subject, action, resource } = evaluation;
  return {
    ...subjectOf(subject),
    action: action.name,
    target: targetOf(resource, service),
    args: valuesOf(action.properties),
    environment: environmentOf(evaluation),
  };
}

/** Roles are pulled for a subject of whom the caller gives nothing but the name. */
export function subjectOf({
  type,
  id,
  properties = {},
}: Evaluation['subject']): Pick<Question, 'subject' | 'roles' | 'pull'> {
  const { roles, certificates, attributes, identityProvider, dn } = properties;
  if (type === 'anonymous') return { roles };
  const isDn = !PADDED_BASE64.test(id) && !(attempt(parseDn, id) instanceof NameError);
  const names = isDn ? { dn: id } : { user: id, dn };
  const pull = !roles && !certificates && !attributes;
  return { subject: { ...names, identityProvider, attributes, certificates }, roles, pull };
}

/** @throws TargetError */
export function targetOf(
  { type, id }: Evaluation['resource'],
  { resourceTypes }: DecisionService,
): string {
  const base = resourceTypes.get(type);
  if (base === undefined) return id;
  if (/^\.\.?$|\p{Surrogate}/u.test(id))
    throw new TargetError('the id cannot be a segment of a path');
  return `${base}/${encodeURIComponent(id)}`;
}

/** @throws QuestionError */
export function environmentOf({ subject, resource, context }: Omit<Evaluation, 'action'>): Values {
  const described = Object.entries(subject.properties ?? {}).filter(
    ([key]) => !CREDENTIALS.has(key),
  );
  // A caller may pass a user's input on as context, where it must not pose as a property.
  const stated = Object.entries(context ?? {}).filter(
    ([key]) => !/^(?:subject|resource)(?:\.|$)/.test(key),
  );
  return valuesOf({
    ...Object.fromEntries(stated),
    subject: Object.fromEntries(described),
    resource: resource.properties,
  });
}

/** Conditions know texts and lists of them. `{a: {b: 1}}` gives `a.b` the value `1`. */
function flatten(members: Record<string, unknown> = {}, prefix = ''): Entry[] {
  return Object.entries(members).flatMap(([key, value]): Entry[] => {
    if (isObject(value)) return flatten(value, `${prefix}${key}.`);
    if (isScalar(value)) return [[prefix + key, String(value)]];
    return Array.isArray(value) && value.every(isScalar) ? [[prefix + key, value.map(String)]] : [];
  });
}

function isScalar(value: unknown): value is string | number | boolean {
  return ['string', 'number', 'boolean'].includes(typeof value);
}

/** These go into the decision log, once for each item of a batch. */
function valuesOf(members: Record<string, unknown> | undefined): Values {
  const entries = flatten(members);
  const size = entries.flat(2).reduce((sum, text) => sum + text.length + 1, 0);
  if (size <= MAX_VALUE_CHARACTERS) return gathered(entries);
  throw new QuestionError(
    `properties and context hold more than ${MAX_VALUE_CHARACTERS} characters`,
  );
}

/** `a.b` can be written in two ways, and neither may hide the other. */
function gathered(entries: readonly Entry[]): Values {
  const values = new Map<string, Entry[1]>();
  for (const [name, value] of entries) {
    const earlier = values.get(name);
    values.set(name, earlier === undefined ? value : [earlier, value].flat());
  }
  return Object.fromEntries(values);
}
