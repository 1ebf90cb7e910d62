import { jest } from '@jest/globals';
import { until as poll } from '../../support/until.js';

/** Only there to end a failing test, even on a machine that is short of processor time. */
export const PATIENCE_MILLISECONDS = 60_000;

jest.setTimeout(3 * PATIENCE_MILLISECONDS);

export function until<T>(probe: () => T | Promise<T>) {
  return poll(probe, PATIENCE_MILLISECONDS);
}
