import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Authority } from '../../src/issuing/testing/pki.js';
import { readHoldings } from '../../src/x509/holdings.js';
import { permis } from './cli.js';
import { scratchFolder, type Files } from './scratch.js';

export const SOA = 'cn=SOA,o=Example,c=GB';
export const ANN = 'cn=Ann,ou=staff,o=Example,c=GB';
export const BOB = 'cn=Bob,ou=staff,o=Example,c=GB';
export const SIGNER = ['--key', 'soa.key', '--certificate', 'soa.crt'];

export const ca = Authority.root();
export const soa = ca.certify(SOA);

/** A folder with the source of authority's key in it, and the command run there. */
export function issuerDesk(files: Files = {}) {
  const folder = scratchFolder({
    'ca.pem': ca.pem,
    'soa.key': soa.keyPem,
    'soa.crt': soa.pem,
    ...files,
  });
  const bytes = (file: string) => readFileSync(join(folder, file));
  const run = (args: string[], env = {}) => permis(args, { cwd: folder, env });
  return {
    folder,
    bytes,
    run,
    names: (within = '.') => readdirSync(join(folder, within)).sort(),
    read: (file: string) => readHoldings(bytes(file)),
    json: async (args: string[]) => JSON.parse((await run([...args, '--json'])).stdout),
  };
}
