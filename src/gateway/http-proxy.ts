import { createRequire } from 'node:module';
import type HttpProxy from 'http-proxy';

const require = createRequire(import.meta.url);

/**
 * The library takes `util._extend` as it loads. From Node 22 on, calling that prints a warning
 * among the log's lines of JSON, so it is handed the successor.
 */
function load(): typeof HttpProxy {
  const util = require('node:util') as { _extend?: unknown };
  const deprecated = util._extend;
  util._extend = Object.assign;
  try {
    return require('http-proxy') as typeof HttpProxy;
  } finally {
    util._extend = deprecated;
  }
}

export const httpProxy = load();
