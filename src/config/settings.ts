import { namesUsed, type Placeholder } from '../gateway/environment.js';
import type { KeyPath } from './document.js';
import type { Config, Inheritable, LocationConfig, SiteConfig } from './schema.js';

/** A value with the key that gave it, for reporting a fault there. */
export interface Placed<T> {
  readonly value: T;
  readonly at: KeyPath;
}

/** A location's settings: its own, else its site's, else those of the top level. */
export class LocationSettings {
  readonly at: KeyPath;
  /** Nearest first. */
  readonly #levels: readonly Placed<Inheritable>[];

  constructor(
    config: Config,
    readonly site: Placed<SiteConfig>,
    readonly location: LocationConfig,
    index: number,
  ) {
    this.at = [...site.at, 'locations', index];
    this.#levels = [{ value: location, at: this.at }, site, { value: config, at: [] }];
  }

  find<Key extends keyof Inheritable>(key: Key): Placed<NonNullable<Inheritable[Key]>> | undefined {
    for (const level of this.#levels) {
      const value = level.value[key];
      if (value !== undefined) return { value, at: [...level.at, key] };
    }
    return undefined;
  }

  get<Key extends keyof Inheritable>(key: Key): Inheritable[Key] | undefined {
    return this.find(key)?.value;
  }

  get isProtected(): boolean {
    return this.get('authorisation') !== 'off';
  }

  /** The one setting that adds up across levels. */
  get environment(): NonNullable<Inheritable['environment']> {
    const levels = this.#levels.toReversed();
    return Object.fromEntries(
      levels.flatMap(({ value }) => Object.entries(value.environment ?? {})),
    );
  }
}

export function locationsOf(config: Config, siteIndex?: number): LocationSettings[] {
  return config.sites.flatMap((value, index) => {
    if (siteIndex !== undefined && index !== siteIndex) return [];
    const site = { value, at: ['sites', index] };
    return value.locations.map((location, at) => new LocationSettings(config, site, location, at));
  });
}

export function usedInTemplates(config: Config, source: Placeholder['source']): string[] {
  return locationsOf(config)
    .flatMap(({ environment }) => Object.values(environment))
    .flatMap((template) => namesUsed(template, source));
}

/** Every attribute that is read, whether for a role or for a condition. */
export function attributeIdsOf(config: Config): string[] {
  return [...new Set([...Object.keys(config.attributes), ...usedInTemplates(config, 'attribute')])];
}
