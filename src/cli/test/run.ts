import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { Coverage } from '../../analysis/cases/coverage.js';
import { withScratchStore } from '../../analysis/cases/rehearsal.js';
import { runCase, type CaseResult } from '../../analysis/cases/run.js';
import type { Store } from '../../store/store.js';
import { UnreadableFileError } from '../../text/files.js';
import { InvalidInputError } from '../../text/findings.js';
import { messageOf } from '../../text/phrases.js';
import { NEGATIVE, print, printJson, SUCCESS, UNUSABLE, UsageError } from '../outcome.js';
import { findTestFiles, loadTestFile } from './files.js';
import { junitXml } from './junit.js';
import { describeRun, summarise, type FileResult } from './report.js';

export interface TestOptions {
  readonly minCoverage?: number;
  readonly junit?: string;
  readonly json?: true;
}

export async function test(paths: readonly string[], options: TestOptions): Promise<number> {
  const names = await findTestFiles(paths);
  const coverage = new Coverage();
  const files: FileResult[] = [];
  await withScratchStore(async (scratch) => {
    for (const name of names) files.push(await runFile(name, scratch, coverage));
  });
  const run = summarise(files, coverage.report(), options.minCoverage ?? 0);

  if (options.json) printJson(run);
  else print(...describeRun(run));
  if (options.junit !== undefined) await write(options.junit, junitXml(run));
  if (run.unusable > 0) return UNUSABLE;
  return run.failed > 0 || run.coverage.some(({ isTooLow }) => isTooLow) ? NEGATIVE : SUCCESS;
}

/** A file that cannot be used does not keep the others from running. */
async function runFile(file: string, scratch: Store, coverage: Coverage): Promise<FileResult> {
  let loaded;
  try {
    loaded = await loadTestFile(file);
  } catch (error) {
    if (!(error instanceof InvalidInputError || error instanceof UnreadableFileError)) throw error;
    return { file, error: error.message, cases: [] };
  }
  const { stage } = loaded;
  const cases: CaseResult[] = [];
  try {
    for (const each of loaded.cases)
      cases.push(await runCase(each, stage.begin(scratch), coverage));
  } finally {
    await stage.close?.();
  }
  return { file, cases };
}

async function write(file: string, content: string): Promise<void> {
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, content);
  } catch (error) {
    throw new UsageError(`cannot write ${file}: ${messageOf(error)}`, { cause: error });
  }
}
