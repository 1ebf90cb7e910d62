import { hash } from 'node:crypto';
import { transformSync, version } from 'esbuild';

/** Strips the types from a test or source file. `npm run lint` is what checks them. */
export default {
  getCacheKey: (source, file) => hash('sha256', [version, file, source].join('\n')),
  process: (source, sourcefile) =>
    transformSync(source, {
      loader: 'ts',
      format: 'esm',
      target: 'node20',
      sourcemap: 'inline',
      sourcefile,
    }),
};
