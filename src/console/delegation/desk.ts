import type { Request } from 'express';
import { z } from 'zod';
import type { NameMapping } from '../../credentials/repositories/repository.js';
import { OutageError } from '../../issuing/delegation/errors.js';
import type { DelegationService, Requester } from '../../issuing/delegation/service.js';
import { attempt, NameError } from '../../names/errors.js';
import { parseDn } from '../../names/parse-dn.js';
import { messageOf } from '../../text/phrases.js';
import { readAs } from '../api.js';
import { callerOf } from '../caller.js';
import type { RecordWrite } from '../writes.js';
import type { People } from './people.js';
import type { Found, Named } from './wire.js';

const MAX_PEOPLE_FOUND = 20;

/** What the delegation page and the certificate manager both work with. */
export interface Desk {
  readonly service: DelegationService;
  readonly people: People;
  readonly nameMapping: NameMapping | undefined;
  readonly recordWrite: RecordWrite;
}

/** @throws OutageError, since with a name missing they could give roles to themselves. */
export async function requesterOf(
  request: Request,
  { nameMapping, recordWrite }: Desk,
  as: 'delegator' | 'manager',
): Promise<Requester> {
  const caller = callerOf(request);
  const { user, dn = '' } = caller.identity;
  const own = attempt(parseDn, dn);
  const mapped = user ? await nameMapping?.namesOf(user) : undefined;
  const outage = mapped?.outages[0];
  if (outage) throw new OutageError(`${outage.source}: ${outage.detail}`);
  const all = [
    ...(own instanceof NameError || own.steps.length === 0 ? [] : [own]),
    ...(mapped?.names ?? []),
  ];
  return {
    subject: caller.identity,
    names: all.filter(({ key }, index) => all.findIndex((at) => at.key === key) === index),
    isManager: as === 'manager',
    audit: (action, holder, details) => recordWrite(caller, action, holder, { ...details, as }),
  };
}

const search = z.object({
  q: z
    .string()
    .trim()
    .min(2)
    .max(64)
    .regex(/^\P{Cc}+$/u, 'has a control character'),
});

/** @throws ApiError or OutageError */
export async function findPeople({ query }: Request, desk: Desk): Promise<Found> {
  const { q: text } = readAs(search, query);
  const people: Named[] = [];
  try {
    for await (const person of desk.people.matching(text)) {
      if (people.length === MAX_PEOPLE_FOUND) return { people, hasMore: true };
      people.push(person);
    }
  } catch (error) {
    throw new OutageError(messageOf(error), { cause: error });
  }
  if (people.length > 0) return { people, hasMore: false };
  // A newcomer is known nowhere yet, but their login name may lead to a DN.
  const mapped = await desk.nameMapping?.namesOf(text);
  const [outage] = mapped?.outages ?? [];
  if (outage) throw new OutageError(`${outage.source}: ${outage.detail}`);
  const name = `Whoever logs in as ${text}`;
  return { people: mapped?.names.map((dn) => ({ dn: dn.text, name })) ?? [], hasMore: false };
}
