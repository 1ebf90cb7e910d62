import type { RequestHandler } from 'express';
import type { Engine } from '../engine/engine.js';
import type { AccessRequest } from '../engine/request.js';
import { asDenial } from '../gateway/judge.js';
import { Refused } from '../gateway/own-routes.js';
import { refusal } from '../gateway/refusal.js';
import { callerOf, type Caller } from './caller.js';

export const CONSOLE_PATH = '/.permis/console';

/** The actions that the console's own policy grants, on the site's URL plus CONSOLE_PATH. */
export const RIGHTS = ['view', 'edit', 'issue'] as const;
export type Right = (typeof RIGHTS)[number];

export class Rights {
  constructor(private readonly slot: { readonly engine: Engine }) {}

  /** Lets on a caller who has any one of these. */
  needs(...rights: [Right, ...Right[]]): RequestHandler {
    return async (request, _response, next) => {
      const caller = callerOf(request);
      let cause = refusal('missing-role');
      for (const right of rights) {
        const answer = await this.slot.engine.authorise(questionFor(caller, right));
        if (answer.decision === 'permit') {
          next();
          return;
        }
        if (cause.status < 500) cause = refusal(answer.reason, `${caller.name} may not ${right}`);
      }
      throw new Refused(asDenial(cause, caller.visit, caller.guard, caller.identity));
    };
  }

  /** For choosing what to show. Each route still checks for itself. */
  async heldBy(caller: Caller): Promise<Right[]> {
    const answers = await Promise.all(
      RIGHTS.map((right) => this.slot.engine.explain(questionFor(caller, right))),
    );
    return RIGHTS.filter((_, index) => answers[index]?.decision === 'permit');
  }
}

function questionFor({ identity, visit, guard }: Caller, action: Right): AccessRequest {
  const target = visit.site.url + CONSOLE_PATH;
  const environment = { clientIp: visit.evidence.clientIp };
  return { subject: identity, pull: guard.pullMode, action, target, environment };
}
