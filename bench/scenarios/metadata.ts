import { fork } from 'node:child_process';
import { once } from 'node:events';
import { signatureTemplate, signWithXmlsec } from '../../e2e/interop/xmlsec.js';
import { onCleanUp, scratchFolder } from '../../e2e/support/scratch.js';
import {
  groupXml,
  keyXml,
  providerXml,
  publisher,
  validFor,
} from '../../src/federation/testing/metadata.js';
import { startPublisher } from '../../src/federation/testing/publisher.js';
import { Authority } from '../../src/issuing/testing/pki.js';
import type { Scenario } from '../scenario.js';
import { whole } from '../support/table.js';

const PROVIDERS = 10_000;
const TARGET_MEBIBYTES = 1024;
/** Reading on the main thread would stall it for nearly all of the load. */
const TARGET_STALL_SHARE = 0.05;

interface Phase {
  readonly result: number;
  readonly seconds: number;
  readonly stall: number;
  readonly peakMebibytes: number;
}

export const metadata: Scenario = {
  name: 'metadata',
  summary: `loading a signed aggregate of ${whole(PROVIDERS)} identity providers`,

  async run() {
    const edition = aggregate();
    let downloads = 0;
    // A line end after the root makes other bytes, which have to be verified afresh.
    const { url } = await startPublisher({
      '/': (_, response) => {
        response.write(edition);
        response.end(downloads++ === 0 ? '' : '\n');
      },
    });
    const loader = fork(new URL('metadata-loader.js', import.meta.url), { execArgv: [] });
    onCleanUp(() => loader.kill());
    loader.send({ url, signer: publisher.pem, folder: scratchFolder() });
    const [answer] = await Promise.race([once(loader, 'message'), once(loader, 'close')]);
    const phases = answer as Record<string, Phase>;
    const loads = [phases?.['first load'], phases?.refresh];
    if (loads.some((load) => load?.result !== PROVIDERS) || phases.search.result !== 1) {
      throw new Error(`the aggregate was not loaded whole: ${JSON.stringify(answer)}`);
    }

    const missed = [];
    if (phases.search.peakMebibytes >= TARGET_MEBIBYTES) missed.push('a peak of under 1 GiB');
    if (loads.some(({ stall, seconds }) => stall / 1000 / seconds > TARGET_STALL_SHARE)) {
      missed.push(`no stall longer than ${TARGET_STALL_SHARE} of the load`);
    }
    const rows = Object.entries(phases).map(([phase, measured]) => ({
      phase,
      MB: loads.includes(measured) ? whole(edition.length / 1e6) : '',
      seconds: measured.seconds.toFixed(1),
      'longest stall ms': whole(measured.stall),
      'peak MiB so far': whole(measured.peakMebibytes),
    }));
    return { rows, missed };
  },
};

/** About 8 KB for each provider, in keys and in texts in several languages. */
function aggregate() {
  const keys = ['signing', 'signing', 'encryption']
    .map((use) => keyXml(Authority.root('cn=Provider', { key: 'rsa' }), `use="${use}"`))
    .join('');
  const texts = (name: string) =>
    ['de', 'fr', 'pl', 'ja', 'es', 'it', 'nl', 'sv', 'fi'].map(
      (language) => `
      <mdui:DisplayName xml:lang="${language}">Université ${name} 大学 ${language}</mdui:DisplayName>
      <mdui:Description xml:lang="${language}">${'Staff &amp; students log in here. '.repeat(4)}</mdui:Description>
      <mdui:InformationURL xml:lang="${language}">https://www.${name}.example/${language}</mdui:InformationURL>`,
    );
  const providers = Array.from({ length: PROVIDERS }, (_, n) =>
    providerXml(`u${n}`, { keys, ui: texts(`u${n}`).join('') }),
  );
  const root = groupXml([signatureTemplate(), ...providers], `ID="root" ${validFor(24)}`);
  return signWithXmlsec(`<?xml version="1.0" encoding="UTF-8"?>\n${root}`);
}
