import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

export type Files = Record<string, string | Uint8Array>;

const undo: (() => unknown)[] = [];

export function onCleanUp(action: () => unknown) {
  undo.push(action);
}

/** Stops and removes all that the support modules have started. Give it to afterEach or afterAll. */
export function cleanUp() {
  return setAside()();
}

/** Keeps all that has been started so far from cleanUp, and returns what stops it instead. */
export function setAside() {
  const actions = undo.splice(0).reverse();
  return async () => {
    for (const action of actions) await action();
  };
}

export function scratchFolder(files: Files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'permis-'));
  onCleanUp(() => rmSync(folder, { recursive: true, force: true }));
  writeFiles(folder, files);
  return folder;
}

export function writeFiles(folder: string, files: Files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
}
