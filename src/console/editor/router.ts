import type { Request, Router } from 'express';
import { z } from 'zod';
import { sizeText } from '../../text/files.js';
import { ApiError, bodyAs, jsonBody } from '../api.js';
import { callerOf } from '../caller.js';
import { newRouter, type ConsoleParts } from '../router.js';
import { MAX_DRAFT_BYTES, textOf, type EditablePolicy } from './editable.js';
import { readStored, remarksOf, review, save, type Author } from './save.js';

const draft = z.object({
  xml: z
    .string()
    .refine(
      (xml) => Buffer.byteLength(xml) <= MAX_DRAFT_BYTES,
      `the console edits policies of up to ${sizeText(MAX_DRAFT_BYTES)}`,
    ),
});
const basedDraft = draft.extend({ base: z.string() });
const saveRequest = basedDraft.extend({
  note: z.string().max(500).default(''),
  acceptFailingTests: z.boolean().default(false),
});

/** A client names a policy only by its id in this list. */
export function editorRouter(
  policies: readonly EditablePolicy[],
  { rights, recordWrite }: ConsoleParts,
): Router {
  const view = rights.needs('view', 'edit');
  const edit = rights.needs('edit');
  // JSON doubles each quote and line end.
  const body = jsonBody(2 * MAX_DRAFT_BYTES);

  async function policyOf({ params }: Request): Promise<EditablePolicy> {
    const policy = policies.find(({ entry }) => entry.id === params.id);
    if (policy && (await policy.isOffered())) return policy;
    throw new ApiError(404, 'unknown-policy', 'No location uses such a policy.');
  }

  async function versionOf(request: Request): Promise<Buffer> {
    const content = await (await policyOf(request)).versions.read(Number(request.params.number));
    if (content) return content;
    throw new ApiError(404, 'unknown-version', 'That version is not kept.');
  }

  return newRouter()
    .get('/policies', view, async (_request, response) => {
      const offered = await Promise.all(policies.map((policy) => policy.isOffered()));
      response.json(policies.filter((_, index) => offered[index]).map(({ entry }) => entry));
    })
    .get('/policies/:id', view, async (request, response) => {
      response.json(textOf(await readStored(await policyOf(request))));
    })
    .put('/policies/:id', edit, body, async (request, response) => {
      const policy = await policyOf(request);
      const caller = callerOf(request);
      const author: Author = {
        name: caller.name,
        record: (action, details) => recordWrite(caller, action, policy.entry.name, details),
      };
      response.json(await save(policy, bodyAs(saveRequest, request), author));
    })
    .post('/policies/:id/check', edit, body, async (request, response) => {
      response.json(remarksOf((await policyOf(request)).check(bodyAs(draft, request).xml)));
    })
    .post('/policies/:id/review', edit, body, async (request, response) => {
      const { xml, base } = bodyAs(basedDraft, request);
      response.json(await review(await policyOf(request), xml, base));
    })
    .get('/policies/:id/versions', view, async (request, response) => {
      response.json(await (await policyOf(request)).versions.list());
    })
    .get('/policies/:id/versions/:number', view, async (request, response) => {
      response.json(textOf(await versionOf(request)));
    })
    .get('/policies/:id/versions/:number/changes', edit, async (request, response) => {
      const policy = await policyOf(request);
      const [stored, kept] = await Promise.all([readStored(policy), versionOf(request)]);
      response.json(await policy.compare(textOf(stored).xml, textOf(kept).xml));
    });
}
