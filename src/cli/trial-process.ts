// The console starts this, to do for a draft what `permis diff` and `permis test` do for a file.
import { basename } from 'node:path';
import { Coverage } from '../analysis/cases/coverage.js';
import { withScratchStore } from '../analysis/cases/rehearsal.js';
import { runCase } from '../analysis/cases/run.js';
import { diffPolicies, type Difference } from '../analysis/diff/diff.js';
import type { Comparison, Reply, TestRun } from '../config/console/trial.js';
import { loadPlugins } from '../config/plugins.js';
import type { Changes, Tests } from '../console/editor/wire.js';
import { checkPolicy, parsePolicy, type Policy } from '../policy/policy.js';
import { messageOf } from '../text/phrases.js';
import type { Stage } from './test/stage.js';

const MAX_LISTED = 50;
const HEADINGS: Record<keyof Difference, string> = {
  gained: 'Access gained',
  lost: 'Access lost',
  trust: 'Who may assign roles',
  obligations: 'Quotas and obligations',
  separations: 'Separation of duties',
  undecided: 'Could not be compared',
};

async function compare({ before, after, plugins, isCombined }: Comparison): Promise<Changes[]> {
  const plugin = await loadPlugins(plugins);
  const [old, draft] = [before, after].map((xml) => checkPolicy(xml, plugin).policy);
  if (!old || !draft) {
    const sentences = [`The ${old ? 'other version' : 'stored policy'} has errors.`];
    return [{ heading: HEADINGS.undecided, sentences, unlisted: 0 }];
  }
  const difference = diffPolicies(old, draft, { isCombined });
  return (Object.keys(HEADINGS) as (keyof Difference)[])
    .filter((part) => difference[part].length > 0)
    .map((part) => ({
      heading: HEADINGS[part],
      sentences: difference[part].slice(0, MAX_LISTED).map(({ description }) => description),
      unlisted: Math.max(0, difference[part].length - MAX_LISTED),
    }));
}

async function test(run: TestRun): Promise<Tests> {
  const { loadTestFile } = await import('./test/files.js');
  const { describeFailure } = await import('./test/report.js');
  const { policyStage } = await import('./test/stage.js');
  const draft = parsePolicy(run.xml, { ...(await loadPlugins(run.plugins)), file: 'draft' });
  const failures: Tests['failures'][number][] = [];
  let passed = 0;
  let whole: Stage | undefined;
  await withScratchStore(async (scratch) => {
    for (const { file, subject } of run.testFiles) {
      try {
        const stage =
          subject === 'policy' ? policyStage(draft) : (whole ??= await configStage(draft, run));
        for (const each of (await loadTestFile(file, stage)).cases) {
          const { name, failure } = await runCase(each, stage.begin(scratch), new Coverage());
          if (failure) failures.push({ name, lines: describeFailure(failure) });
          else passed++;
        }
      } catch (error) {
        const lines = messageOf(error).split('\n').slice(0, MAX_LISTED);
        failures.push({ name: `${basename(file)} cannot be run`, lines });
      }
    }
  });
  return { passed, failed: failures.length, failures: failures.slice(0, MAX_LISTED) };
}

async function configStage(draft: Policy, { configFile, replaces }: TestRun): Promise<Stage> {
  const { loadSetup } = await import('../config/load.js');
  const { sitesWith } = await import('../config/console/stand-in.js');
  const { gatewayStage } = await import('./test/gateway-stage.js');
  const setup = await loadSetup(configFile);
  const { routing, validation } = setup;
  const sites = sitesWith(draft, ({ file }) => replaces.includes(file), routing.sites, validation);
  return gatewayStage({ ...setup, routing: { ...routing, sites } });
}

const reply = (message: Reply): void => void process.send?.(message);

process.once('disconnect', () => process.exit());
process.once('message', (task: Comparison | TestRun) => {
  (task.kind === 'compare' ? compare(task) : test(task)).then(
    (result) => reply({ result }),
    (error: unknown) => reply({ error: messageOf(error) }),
  );
});
