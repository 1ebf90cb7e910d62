import { readFile, rm } from 'node:fs/promises';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';

const FOLDER = resolve('.cache/command');

/** Threads, child processes and shipped files are then still found in dist/. */
const keepOwnUrls = {
  name: 'keep-own-urls',
  setup({ onLoad }) {
    onLoad({ filter: /[\\/]dist[\\/].*\.js$/ }, async ({ path }) => {
      const url = JSON.stringify(pathToFileURL(path).href);
      return { contents: (await readFile(path, 'utf8')).replaceAll('import.meta.url', url) };
    });
  },
};

/**
 * The tests start the command hundreds of times, and half of each start goes on finding its
 * modules. So they run the built code joined into a few files. The package tests run it as shipped,
 * and so do all tests with PERMIS_COMMAND set to the path of bin/permis.js.
 */
export default async function bundleCommand() {
  if (process.env.PERMIS_COMMAND) return;
  await rm(FOLDER, { recursive: true, force: true });
  await build({
    entryPoints: ['bin/permis.js'],
    outdir: FOLDER,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    external: ['libsql', 'pg', 'pino'],
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
    },
    plugins: [keepOwnUrls],
    logLevel: 'error',
  });
  process.env.PERMIS_COMMAND = resolve(FOLDER, 'permis.js');
}
