import { loadPlugins } from '../../config/plugins.js';
import { timeText } from '../../credentials/credential.js';
import { readValidity } from '../../issuing/grant.js';
import { signPolicy } from '../../issuing/signed-policy.js';
import { checkPolicy, MAX_POLICY_BYTES } from '../../policy/policy.js';
import { readBoundedFile } from '../../text/files.js';
import { formatFinding, InvalidInputError } from '../../text/findings.js';
import { requireDestination } from '../ac/deliver.js';
import { writeCertificate } from '../ac/files.js';
import type { LocationOptions, OutputOptions, SignerOptions } from '../ac/options.js';
import { loadSigner, warnIfOutlived } from '../ac/signer.js';
import { printable, SUCCESS } from '../outcome.js';
import { publishPolicy, report } from './publish.js';

export interface SignOptions extends SignerOptions, OutputOptions, LocationOptions {
  readonly notBefore?: string;
  readonly notAfter?: string;
  readonly plugin?: string[];
}

export async function sign(file: string, options: SignOptions): Promise<number> {
  requireDestination(options);
  const xml = await readBoundedFile(file, MAX_POLICY_BYTES);
  const { operators } = await loadPlugins(options.plugin ?? []);
  const { policy, findings } = checkPolicy(xml, { file, operators });
  if (!policy) throw new InvalidInputError(findings);
  for (const finding of findings) process.stderr.write(`${printable(formatFinding(finding))}\n`);

  const signer = await loadSigner(options);
  const { notBefore, notAfter = timeText(signer.certificate.notAfter), out, publish } = options;
  const signed = signPolicy(
    xml,
    readValidity({ notBefore, notAfter }, { now: Date.now() }),
    signer,
  );
  warnIfOutlived(signer, signed.notAfter);

  if (out !== undefined) await writeCertificate(out, signed, options);
  const location =
    publish === undefined ? undefined : await publishPolicy(signed, publish, options, 'keep-later');
  report(signed, { file: out, location }, options);
  return SUCCESS;
}
