import { SITE } from '../../src/policy/testing/policy-xml.js';
import { scratchDatabase } from '../../src/store/testing/scratch.js';
import { permis } from './cli.js';
import { startGateway } from './gateway.js';
import { loggedInAs } from './http.js';
import { startOrigin } from './origin.js';

export const ADA = { headers: loggedInAs('staff') };

/** A gateway with a store of its own, before an origin that answers as `?status=` says. */
export async function startAudited(policy: string, config: object, files = {}) {
  const origin = await startOrigin((request, response) => {
    response.writeHead(Number(new URL(request.url, SITE).searchParams.get('status') ?? 200)).end();
  });
  const database = await scratchDatabase();
  const settings = { store: database, sites: [{ url: SITE, upstream: origin.url }], ...config };
  const gateway = await startGateway(settings, { 'policy.xml': policy, ...files });
  const run = (...args: string[]) => permis(args, { cwd: gateway.folder });
  const listed = async (...args: string[]) => {
    const { stdout } = await run(...args, '--json');
    return stdout.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : []));
  };
  return { origin, database, settings, gateway, run, listed };
}
