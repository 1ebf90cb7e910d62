import type { DistinguishedName } from '../../names/dn.js';
import { messageOf } from '../../text/phrases.js';
import { Monitor, type MonitorOptions } from './monitor.js';
import type { RawEntry, Repository } from './repository.js';

/** How long one mirror may keep a user waiting before the next is asked as well. */
const PATIENCE_MILLISECONDS = 250;

interface Mirror {
  readonly repository: Repository;
  readonly monitor: Monitor;
}

/** One or more repositories with the same content, of which any one may answer. */
export class Mirrors implements Repository {
  readonly name: string;
  readonly #mirrors: readonly Mirror[];

  constructor(
    readonly repositories: readonly Repository[],
    options: MonitorOptions = {},
  ) {
    this.name = repositories.map(({ name }) => name).join(' or ');
    this.#mirrors = repositories.map((repository) => ({
      repository,
      monitor: new Monitor(repository.name, options),
    }));
  }

  async read(dn: DistinguishedName): Promise<RawEntry> {
    const up = this.#mirrors.filter(({ monitor }) => monitor.isUp);
    const down = this.#mirrors.filter(({ monitor }) => !monitor.isUp);
    up.sort((a, b) => a.monitor.milliseconds - b.monitor.milliseconds);
    if (up.length > 0) {
      // Nobody waits for these. The monitor keeps the outcome.
      for (const mirror of down.filter(({ monitor }) => monitor.isDueForTrial)) {
        ask(mirror, dn).catch(() => undefined);
      }
    }

    const answers: Promise<RawEntry>[] = [];
    for (const mirror of [...up, ...down]) {
      const answer = ask(mirror, dn);
      answers.push(answer);
      if (answers.length === this.#mirrors.length || (await isPrompt(answer, mirror))) break;
    }
    return Promise.any(answers).catch((error: unknown) => {
      const faults: unknown[] = (error as AggregateError).errors;
      throw new Error([...new Set(faults.map(messageOf))].join('; '));
    });
  }

  async close(): Promise<void> {
    await Promise.all(this.repositories.map(async (repository) => repository.close?.()));
  }
}

function ask({ repository, monitor }: Mirror, dn: DistinguishedName): Promise<RawEntry> {
  return monitor.run(() => repository.read(dn));
}

/** Whether the answer comes, and in good time. */
function isPrompt(answer: Promise<RawEntry>, { monitor }: Mirror): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => {
      monitor.noteDelay(PATIENCE_MILLISECONDS);
      resolve(false);
    }, PATIENCE_MILLISECONDS);
    const settle = (isAnswered: boolean): void => {
      clearTimeout(timer);
      resolve(isAnswered);
    };
    answer.then(
      () => settle(true),
      () => settle(false),
    );
  });
}
