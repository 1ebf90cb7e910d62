import { randomUUID } from 'node:crypto';
import { formatName } from '../../names/name.js';
import type { Call } from '../call.js';
import { OutageError, QuestionError } from '../question.js';
import { releaseCredentials } from '../release.js';
import { read } from './body.js';
import { environmentOf, subjectOf, targetOf } from './mapping.js';
import { release, validation, type Evaluation } from './messages.js';

/** Credentials in, valid roles out. @throws QuestionError or OutageError */
export async function validate(call: Call, body: unknown): Promise<object> {
  const { subject, resource } = read(validation, body);
  const target = resource && targetOf(resource, call.service);
  const { roles, discarded, outages } = await call.validate({ ...presented(subject), target });
  if (outages.length > 0) throw new OutageError('repository-unavailable');
  return { roles, discarded };
}

/** The credentials that may go to a target. @throws QuestionError or OutageError */
export async function releaseTo(call: Call, body: unknown): Promise<object> {
  const { releasing, venues } = call.service;
  if (!releasing) throw new QuestionError('service.releasePolicy is not configured');
  const started = performance.now();
  const asked = read(release, body);
  const { subject = {}, pull = false } = presented(asked.subject);
  const { name: target } = venues.find(targetOf(asked.resource, call.service));
  const environment = environmentOf(asked);
  const found = await releaseCredentials({ subject, pull, target, environment }, releasing);
  const { roles, outages, ...released } = found;
  if (outages.length > 0) throw new OutageError('repository-unavailable');

  const verdict =
    roles.length > 0
      ? ({ decision: 'permit', reason: 'granted' } as const)
      : ({ decision: 'deny', reason: 'missing-role' } as const);
  const record = {
    requestId: randomUUID(),
    ...verdict,
    target: formatName(target),
    clientIp: 'unknown',
    user: subject.user,
    dn: subject.dn,
    roles,
    policy: releasing.policy.model.identifier,
  };
  call.log(record, performance.now() - started);
  return released;
}

function presented(given: Evaluation['subject']): ReturnType<typeof subjectOf> {
  if (!given.properties?.roles) return subjectOf(given);
  throw new QuestionError('subject.properties.roles: give certificates or attributes here');
}
