// With `--import swap.js?from=SPECIFIER&to=URL`, the gateway loads another module for one of its own.
import { register } from 'node:module';
import { URL } from 'node:url';
import { isMainThread } from 'node:worker_threads';

const { searchParams } = new URL(import.meta.url);
if (isMainThread) register(import.meta.url);

export function resolve(specifier, context, next) {
  return next(specifier === searchParams.get('from') ? searchParams.get('to') : specifier, context);
}
