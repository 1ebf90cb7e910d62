import { readFileSync } from 'node:fs';
import { z } from 'zod';
import { numeric, seconds, section } from './fields.js';

const USUAL_MAX = 10_000;
/** One at each port, one to the origin, and one to spare for pools, files and repositories. */
const DESCRIPTORS_FOR_EACH = 4;

export const connectionsSection = section({
  max: numeric(z.int().min(1)).default(defaultMax),
  requestsPerSecond: numeric(z.int().min(1)).optional(),
  headersSeconds: seconds.default(30),
  stallSeconds: seconds.default(120),
}).prefault({});

function defaultMax(): number {
  return Math.min(USUAL_MAX, Math.floor(descriptorLimit() / DESCRIPTORS_FOR_EACH));
}

/** Only Linux says. */
function descriptorLimit(): number {
  try {
    const limits = readFileSync('/proc/self/limits', 'latin1');
    return Number(/^Max open files +(\d+)/m.exec(limits)?.[1] ?? Infinity);
  } catch {
    return Infinity;
  }
}
