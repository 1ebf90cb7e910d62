import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { send } from './http.js';
import { onCleanUp } from './scratch.js';
import { until } from './until.js';

/** Runs `permis demo` until it has said what to try. */
export async function startDemo(command: string) {
  const child = spawn(process.execPath, [command, 'demo', '--port', '0']);
  const exited = once(child, 'close');
  onCleanUp(() => (child.kill('SIGTERM'), exited));
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  await until(() => {
    if (child.exitCode !== null) throw new Error(`the demo ended:\n${output}`);
    return output.includes('Ctrl-C');
  });
  return { output, loginUrl: /start at (\S+)/.exec(output)[1] };
}

/** Sends what the demo's curl lines would, and gives the statuses claimed and got. */
export async function followDemo(command: string) {
  const { output } = await startDemo(command);
  const [claimed, got] = [[], []];
  for (const [, status, line] of [...output.matchAll(/^# (\d{3}):.*\n(curl .*)$/gm)]) {
    const headers = Object.fromEntries(
      [...line.matchAll(/-H '(.*?): (.*?)'/g)].map((match) => match.slice(1)),
    );
    const { origin, pathname, search } = new URL(line.split(' ').at(-1));
    claimed.push(Number(status));
    const method = /-X (\w+)/.exec(line)?.[1];
    got.push((await send(origin, pathname + search, { method, headers })).status);
  }
  return { claimed, got };
}
