import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
/** scripts/jest-setup.js names a bundle of it, which starts sooner. */
export const PERMIS = process.env.PERMIS_COMMAND ?? `${ROOT}bin/permis.js`;

/** Runs the built command to its end. */
export function permis(args: string[], { cwd = ROOT, env = {}, input = '' } = {}) {
  return new Promise<{ code: number; stdout: string; stderr: string }>((resolve) => {
    const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 2 ** 26 };
    const child = execFile(process.execPath, [PERMIS, ...args], options, (_, stdout, stderr) =>
      resolve({ code: child.exitCode, stdout, stderr }),
    );
    child.stdin.on('error', () => undefined).end(input);
  });
}
