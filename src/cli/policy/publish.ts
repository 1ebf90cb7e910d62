import { compareEditions } from '../../credentials/certificates/signed-policy.js';
import { timeText } from '../../credentials/credential.js';
import { RoleTypes } from '../../issuing/role-types.js';
import { policyIdentifierOf } from '../../issuing/signed-policy.js';
import { EncodingError } from '../../x509/asn1.js';
import type { AttributeCertificate } from '../../x509/attribute-certificate.js';
import { tryReadingHoldings } from '../../x509/holdings.js';
import { linesOf, summariseAttributeCertificate } from '../ac/describe.js';
import { readAttributeCertificates } from '../ac/files.js';
import { publishingTo } from '../ac/location.js';
import type { LocationOptions } from '../ac/options.js';
import { print, printJson, SUCCESS, UsageError } from '../outcome.js';

export interface PublishOptions extends LocationOptions {
  readonly force?: true;
  readonly json?: true;
}

export async function publish(file: string, to: string, options: PublishOptions): Promise<number> {
  const [signed, ...others] = await readAttributeCertificates(file);
  if (others.length > 0) throw new UsageError(`${file} holds more than one certificate`);
  const location = await publishPolicy(
    signed,
    to,
    options,
    options.force ? 'replace-later' : 'keep-later',
  );
  report(signed, { location }, options);
  return SUCCESS;
}

/**
 * Refuses to put a policy that a gateway would not use in place of one that it does.
 * @returns the location's name, without any password.
 */
export async function publishPolicy(
  signed: AttributeCertificate,
  location: string,
  options: LocationOptions,
  later: 'keep-later' | 'replace-later',
): Promise<string> {
  const identifier = policyIdentifierOf(signed);
  const owner = signed.issuer.dn;
  if (identifier === undefined || !owner || signed.holder.dn?.key !== owner.key) {
    throw new UsageError(
      'this certificate is not a signed policy: make one with "permis policy sign"',
    );
  }
  const { notBefore, notAfter } = signed;
  if (Date.now() < notBefore || notAfter < Date.now()) {
    throw new UsageError(
      `the policy can be published only from ${timeText(notBefore)} to ${timeText(notAfter)}`,
    );
  }
  const versionsIn = (stored: Uint8Array): AttributeCertificate[] => {
    const holdings = tryReadingHoldings(stored);
    return (holdings instanceof EncodingError ? [] : holdings.attributeCertificates).filter(
      (each) => each.issuer.dn?.key === owner.key && policyIdentifierOf(each) === identifier,
    );
  };

  return publishingTo(location, options, async (repository) => {
    const { attributeCertificates = [] } = await repository.read(owner);
    const newer = attributeCertificates
      .flatMap(versionsIn)
      .find((each) => compareEditions(each, signed) > 0);
    if (newer && later === 'keep-later') {
      throw new UsageError(
        `${repository.name} has a later version, of ${timeText(newer.notBefore)}; to go back, sign the old XML again`,
      );
    }
    await repository.publishPolicy(
      owner,
      identifier,
      signed.der,
      (stored) => versionsIn(stored).length > 0,
    );
    return repository.name;
  });
}

export function report(
  signed: AttributeCertificate,
  places: { file?: string | undefined; location: string | undefined },
  { json }: { json?: true },
): void {
  const summary = summariseAttributeCertificate(signed, new RoleTypes());
  const names = [places.file, places.location].filter(Boolean).join(' and ');
  if (json) printJson({ ...places, ...summary });
  else print(`The signed policy is in ${names}`, ...linesOf(summary));
}
