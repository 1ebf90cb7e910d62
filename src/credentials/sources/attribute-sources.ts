import { EntryError } from '../../io/errors.js';
import { getOrAdd } from '../../policy/maps.js';
import { messageOf, quote } from '../../text/phrases.js';
import { AnswerCache } from '../repositories/answer-cache.js';
import { Monitor, type MonitorOptions } from '../repositories/monitor.js';
import type { Outage } from '../repositories/repository.js';
import type { AttributeSource, Fields, Named } from './source.js';

const MAX_TEXTS = 100;
const MAX_TEXT_LENGTH = 1024;

/** What the sources say of one subject. A name in neither has no value for that subject. */
export interface Supply {
  readonly values: Record<string, string | readonly string[]>;
  readonly outages: Map<string, Outage>;
}

interface Opinion {
  readonly trust: number;
  readonly texts: readonly string[];
}

type Consult = (name: string, subject: Named) => Promise<Opinion | Outage>;

/** Supplies conditions with values about a subject, such as a reputation. */
export class AttributeSources {
  readonly #suppliers = new Map<string, Consult[]>();

  constructor(sources: readonly AttributeSource[], watch: MonitorOptions = {}) {
    for (const source of sources) {
      const consult = this.#connect(source, watch);
      for (const name of Object.keys(source.values)) {
        getOrAdd(this.#suppliers, name, () => []).push(consult);
      }
    }
  }

  get names(): string[] {
    return [...this.#suppliers.keys()];
  }

  /** It never rejects. A value is given only if every source of it has answered properly. */
  async lookUp(names: readonly string[], subject: Named): Promise<Supply> {
    const supply: Supply = { values: {}, outages: new Map() };
    const find = async (name: string): Promise<void> => {
      const suppliers = this.#suppliers.get(name) ?? [];
      const answers = await Promise.all(suppliers.map((consult) => consult(name, subject)));
      const outage = answers.find((answer) => 'detail' in answer);
      const opinions = answers.filter((at) => 'texts' in at).filter((at) => at.texts.length > 0);
      const texts = opinions[0]?.texts ?? [];
      if (outage) supply.outages.set(name, outage);
      else if (opinions.length > 1) supply.values[name] = weightedMean(opinions);
      else if (texts[0] !== undefined) supply.values[name] = texts.length > 1 ? texts : texts[0];
    };
    await Promise.all(names.map(find));
    return supply;
  }

  #connect(source: AttributeSource, watch: MonitorOptions): Consult {
    const { trust, values, defaults, timeoutSeconds } = source;
    const monitor = new Monitor(`attribute source ${source.name}`, { ...watch, timeoutSeconds });
    const cache = new AnswerCache<Fields>(source.cacheSeconds, sizeOf);
    const read = async (subject: Named): Promise<Fields> =>
      bounded(await source.read(subject, Object.values(values)));

    return async (name, { user, dn }) => {
      try {
        const ask = (): Promise<Fields> => monitor.run(() => read({ user, dn }));
        const { value: fields } = await cache.get(JSON.stringify([user, dn]), ask);
        const given = fields.get(values[name] ?? '') ?? [];
        const fallback = Object.hasOwn(defaults, name) ? defaults[name] : undefined;
        const texts = given.length > 0 || fallback === undefined ? given : [fallback];
        const isCombined = (this.#suppliers.get(name)?.length ?? 0) > 1;
        if (!isCombined || (texts.length <= 1 && texts.every(isNumber))) return { trust, texts };
        return { source: monitor.source, detail: `its ${quote(name)} is not one number` };
      } catch (error) {
        return { source: monitor.source, detail: messageOf(error) };
      }
    };
  }
}

/** Small enough that no weighted sum overflows. */
export function isNumber(text: string): boolean {
  return /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i.test(text) && Math.abs(+text) < 1e100;
}

/** Rounded, so that sources that agree on 0.7 give 0.7. */
function weightedMean(opinions: readonly Opinion[]): string {
  const sum = opinions.reduce((total, { trust, texts }) => total + trust * Number(texts[0]), 0);
  const weight = opinions.reduce((total, { trust }) => total + trust, 0);
  return String(Number((sum / weight).toPrecision(12)));
}

function bounded(fields: Fields): Fields {
  for (const [field, texts] of fields) {
    if (texts.length <= MAX_TEXTS && texts.every((at) => at.length <= MAX_TEXT_LENGTH)) continue;
    const limits = `${MAX_TEXTS} values or ${MAX_TEXT_LENGTH} characters in one`;
    throw new EntryError(`${quote(field)} has more than ${limits}`);
  }
  return fields;
}

function sizeOf(fields: Fields): number {
  return JSON.stringify([...fields]).length;
}
