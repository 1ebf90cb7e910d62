import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Hints, PastDecision, Trial } from '../../inspect/wire.js';
import { call, CONSOLE_API } from '../api.js';
import { Field, Lines, Notice } from '../controls.js';
import { Steps } from './steps.js';

function formFor(
  { sites }: Hints,
  past: PastDecision | undefined,
): Record<
  | 'action'
  | 'url'
  | 'user'
  | 'dn'
  | 'identityProvider'
  | 'attributes'
  | 'roles'
  | 'clientIp'
  | 'at',
  string
> {
  return {
    action: past?.action ?? 'GET',
    url: past?.target ?? `${sites[0] ?? ''}/`,
    user: past?.user ?? '',
    dn: past?.dn ?? '',
    identityProvider: '',
    attributes: '',
    roles: past?.roles?.join('\n') ?? '',
    clientIp: past?.clientIp ?? '',
    at: '',
  };
}

type Form = ReturnType<typeof formFor>;

function linesOf(text: string): string[] {
  return text.split('\n').flatMap((line) => line.trim() || []);
}

function requestOf({ attributes, roles, at, ...texts }: Form, hints: Hints): object {
  const values = new Map<string, string[]>();
  for (const line of linesOf(attributes)) {
    const [, name = '', value = ''] = /^([^\s:=]+)\s*[:=]\s*(.+)$/.exec(line) ?? [];
    const id = hints.attributes.find((each) => each.toLowerCase() === name.toLowerCase());
    if (id === undefined) {
      throw new Error(
        `“${line}” is not NAME: VALUE, with one of these names: ${hints.attributes.join(', ')}`,
      );
    }
    values.set(id, [...(values.get(id) ?? []), value]);
  }
  return {
    ...Object.fromEntries(Object.entries(texts).filter(([, value]) => value.trim() !== '')),
    attributes: Object.fromEntries(values),
    roles: linesOf(roles),
    at: at === '' ? undefined : new Date(at).toISOString(),
  };
}

/** Given a past decision, it starts with that request, and tries it at once. */
export function TrialForm({ hints, past }: { hints: Hints; past?: PastDecision }): VNode {
  const [form, setForm] = useState(formFor(hints, past));
  const [outcome, setOutcome] = useState<Trial | Error>();
  const bound = (name: keyof Form): { value: string; onChange: (value: string) => void } => ({
    value: form[name],
    onChange: (value) => setForm((earlier) => ({ ...earlier, [name]: value })),
  });
  const ask = async (): Promise<void> => {
    try {
      setOutcome(await call<Trial>('POST', `${CONSOLE_API}/inspect/trial`, requestOf(form, hints)));
    } catch (error) {
      setOutcome(error as Error);
    }
  };
  useEffect(() => {
    if (past?.roles && past.target?.startsWith('http')) void ask();
  }, []);

  return (
    <div class="beside">
      <form class="card" onSubmit={(event) => (event.preventDefault(), void ask())}>
        <h2>{past ? 'Try it again, as things now stand' : 'Try a request'}</h2>
        <div class="row request">
          <Field label="Method" required {...bound('action')} />
          <Field label="URL" required {...bound('url')} />
        </div>
        <div class="row">
          <Field label="User name" {...bound('user')} />
          <Field label="Distinguished name" {...bound('dn')} />
        </div>
        <div class="row">
          <Lines
            label="Attributes of the login"
            hint={`One to a line, as NAME: VALUE. The names are ${hints.attributes.join(', ')}.`}
            {...bound('attributes')}
          />
        </div>
        <div class="row">
          <Lines
            label="Roles to take as valid"
            hint="One to a line, as TYPE=VALUE. Nobody need have issued them."
            {...bound('roles')}
          />
        </div>
        <details>
          <summary>Identity provider, address and time</summary>
          <div class="row">
            <Field
              label="Identity provider"
              hint="It issues the unscoped values."
              {...bound('identityProvider')}
            />
            <Field label="Client’s IP address" hint="Empty is unknown." {...bound('clientIp')} />
            <Field
              label="Time"
              type="datetime-local"
              hint="On your clock. Empty is now."
              {...bound('at')}
            />
          </div>
        </details>
        <button class="primary">Explain</button>{' '}
        <small>Nothing is sent to the site, or counted.</small>
      </form>
      <div>
        {outcome instanceof Error ? (
          <Notice kind="bad">{outcome.message}</Notice>
        ) : (
          outcome && <Steps trial={outcome} />
        )}
      </div>
    </div>
  );
}
