import { setTimeout as sleep } from 'node:timers/promises';
import { SamlRefusal } from './errors.js';

/** In tags and attributes. An ordinary response has a few hundred. */
const MAX_LIGHT_MARKUP = 1000;
export const MAX_WAITING = 8;
/** So heavy messages get at most a third of the time. */
const REST_FACTOR = 2;

/**
 * Checking an XML signature blocks the process for longer the more markup there is, and anyone can
 * send a message. Heavy ones take turns and rest in between, so that other requests get through.
 */
export class Pacer {
  #rested: Promise<unknown> = Promise.resolve();
  #waiting = 0;

  async run<T>(xml: string, check: () => Promise<T>): Promise<T> {
    if (xml.split(/[<=]/, MAX_LIGHT_MARKUP + 1).length <= MAX_LIGHT_MARKUP) return check();
    if (this.#waiting === MAX_WAITING) {
      throw new SamlRefusal('busy', `${MAX_WAITING} large messages are waiting to be checked`);
    }
    this.#waiting++;
    let started = 0;
    const result = this.#rested.then(() => {
      started = performance.now();
      return check();
    });
    const rest = (): Promise<void> => {
      this.#waiting--;
      return sleep((performance.now() - started) * REST_FACTOR, undefined, { ref: false });
    };
    this.#rested = result.then(rest, rest);
    return result;
  }
}
