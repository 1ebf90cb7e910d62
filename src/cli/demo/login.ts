import { createServer, request as send, type IncomingMessage, type Server } from 'node:http';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { parse } from 'cookie';
import express, { type RequestHandler, type Response } from 'express';
import { PAGE_HEADERS } from '../../text/page.js';
import { DEMO_PATH, guide, GUIDE_STYLE, loginPage } from './pages.js';
import { headersOf, SAMPLE_USERS, STORY } from './story.js';

/** The gateway keeps cookies with such names from the origin. */
const [USER, STEP] = ['permis-demo-user', 'permis-demo-step'];

/** Only these pass from the browser, so that who the user is comes from this server alone. */
const RELAYED =
  /^(?:host|accept|origin|referer|user-agent|sec-fetch-.*|if-.*|content-(?:type|length))$/;

/** Stands in for a Shibboleth SP in front of the gateway. It asks for no password. */
export function demoLogin(gatewayUrl: string): Server {
  const become = (response: Response, user: string, step: number, path: string): void => {
    const options = { httpOnly: true, sameSite: 'lax' } as const;
    response.cookie(USER, user, options).cookie(STEP, String(step), options).redirect(303, path);
  };
  const app = express()
    .disable('x-powered-by')
    .use(onLoopbackOnly)
    .get(DEMO_PATH, (_request, response) => void response.set(PAGE_HEADERS).send(loginPage()))
    .get(
      `${DEMO_PATH}/guide.css`,
      (_request, response) => void response.type('css').send(GUIDE_STYLE),
    )
    .get(`${DEMO_PATH}/logout`, (_request, response) => become(response, '', 0, '/'))
    .get(`${DEMO_PATH}/login/:name`, ({ params }, response) =>
      become(response, params.name, 0, '/'),
    )
    .get(`${DEMO_PATH}/step/:number`, ({ params }, response) => {
      const step = STORY[Number(params.number) - 1];
      if (step) become(response, step.user, Number(params.number), step.path);
      else response.redirect(303, `${DEMO_PATH}/`);
    })
    .use(relayTo(gatewayUrl));
  return createServer(app);
}

/** Another site can point a name of its own at this machine. */
const onLoopbackOnly: RequestHandler = ({ hostname }, response, next) => {
  if (hostname === '127.0.0.1' || hostname === 'localhost') next();
  else response.status(421).type('text').send('The demo answers only as 127.0.0.1 or localhost.\n');
};

function relayTo(gatewayUrl: string): RequestHandler {
  return async (request, response) => {
    const cookies = parse(request.headers.cookie ?? '');
    const user = SAMPLE_USERS.find(({ name }) => name === cookies[USER]);
    const headers = {
      ...Object.fromEntries(Object.entries(request.headers).filter(([name]) => RELAYED.test(name))),
      ...(user && headersOf(user)),
    };
    const answer = await new Promise<IncomingMessage>((resolve, reject) => {
      const options = { method: request.method, path: request.originalUrl, headers };
      request.pipe(send(gatewayUrl, options, resolve).on('error', reject));
    });
    const { 'content-type': type, 'content-security-policy': policy } = answer.headers;
    const status = answer.statusCode ?? 502;
    if (!type?.startsWith('text/html')) {
      await pipeline(answer, response.writeHead(status, answer.headers)).catch(() => undefined);
      return;
    }
    const bar = guide(
      user?.name,
      Number(cookies[STEP]),
      policy?.includes("'unsafe-inline'") ?? true,
    );
    const page = (await text(answer)).replace('</html>', () => `${bar}</html>`);
    delete answer.headers['content-length'];
    response.writeHead(status, answer.headers).end(page);
  };
}
