import { rm } from 'node:fs/promises';
import type { WritableRepository } from '../../credentials/repositories/repository.js';
import type { DistinguishedName } from '../../names/dn.js';
import { messageOf } from '../../text/phrases.js';
import type { AttributeCertificate } from '../../x509/attribute-certificate.js';
import { counted, UsageError } from '../outcome.js';
import { writeCertificate } from './files.js';
import { holderOf, publishingTo } from './location.js';
import type { LocationOptions, OutputOptions } from './options.js';

export interface Delivery {
  readonly certificate: AttributeCertificate;
  readonly file: string | undefined;
}

interface Published {
  readonly holder: DistinguishedName;
  readonly certificate: AttributeCertificate;
}

export function requireDestination({ out, publish }: OutputOptions): void {
  if (out !== undefined || publish !== undefined) return;
  throw new UsageError('say where it should go, with --out or --publish');
}

/**
 * Writes and publishes them all, or takes back what it did, so that the command can be run again.
 * @returns where they went, in words.
 */
export async function deliver(
  deliveries: readonly Delivery[],
  options: OutputOptions & LocationOptions,
  tick?: () => void,
): Promise<string> {
  const run = async (repository?: WritableRepository): Promise<string> => {
    const written: string[] = [];
    const published: Published[] = [];
    try {
      for (const { certificate, file } of deliveries) {
        if (repository) {
          const holder = holderOf(certificate);
          await repository.publishCertificate(holder, certificate.der);
          published.push({ holder, certificate });
        }
        if (file !== undefined) {
          await writeCertificate(file, certificate, options);
          written.push(file);
        }
        tick?.();
      }
    } catch (error) {
      for (const file of written) await rm(file, { force: true });
      const outcome = repository ? await withdraw(published, repository) : NOTHING_ISSUED;
      throw new UsageError(`${messageOf(error)}\n${outcome}`, { cause: error });
    }
    return [options.out, repository?.name].filter(Boolean).join(' and ');
  };
  return options.publish === undefined ? run() : publishingTo(options.publish, options, run);
}

const NOTHING_ISSUED = 'Nothing was issued.';

/** It stops at the first failure: a server that is down would time out for each in turn. */
async function withdraw(published: Published[], repository: WritableRepository): Promise<string> {
  for (const [index, { holder, certificate }] of published.entries()) {
    try {
      await repository.removeCertificate(holder, certificate.der);
    } catch {
      const left = published.slice(index);
      return [
        `${counted(left.length, 'certificate')} could not be withdrawn from ${repository.name}:`,
        ...left.map((each) => `  ${each.certificate.serial}  ${each.holder.text}`),
      ].join('\n');
    }
  }
  return NOTHING_ISSUED;
}
