import type { Ending, Fulfilment } from '../history/fulfilment.js';
import { StoreUnavailableError } from '../store/errors.js';
import { messageOf } from '../text/phrases.js';
import type { OriginRequest } from './origin-request.js';
import { refusal, type Refusal } from './refusal.js';

/** Hears of what a request's end called for, and could not be done. */
export type Complain = (error: Error) => void;

export type Forwarding = OriginRequest & { readonly complain: Complain };

export function endingOf(status: number): Ending {
  return status < 400 ? 'succeeded' : 'failed';
}

/** Carries out what a request's end calls for. Gives a refusal if that fails, and never rejects. */
export async function conclude(
  fulfilment: Fulfilment,
  ending: Ending,
  complain?: Complain,
): Promise<Refusal | undefined> {
  try {
    await fulfilment.end(ending);
    return undefined;
  } catch (error) {
    const what = ending === 'succeeded' ? 'met' : 'undone';
    complain?.(new Error(`an obligation could not be ${what}: ${messageOf(error)}`));
    if (error instanceof StoreUnavailableError) return refusal('store-unavailable', error.detail);
    return { ...refusal('obligation-failed', messageOf(error)), status: 503 };
  }
}

/**
 * Holds an answer back until its obligations are met, so that the client's next request sees
 * their effect. If one that follows a success cannot be met, the client does not get the answer.
 */
export function whenConcluded(
  { fulfilment, complain }: Forwarding,
  status: number,
  proceed: () => void,
  refuse: (cause: Refusal) => void,
): void {
  if (!fulfilment.isOpen) {
    proceed();
    return;
  }
  const ending = endingOf(status);
  void conclude(fulfilment, ending, complain).then((cause) => {
    if (cause && ending === 'succeeded') refuse(cause);
    else proceed();
  });
}
