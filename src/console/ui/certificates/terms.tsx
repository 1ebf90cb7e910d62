import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Ask, Givable, Step, Steps } from '../../delegation/wire.js';
import { dayOf, leaveText, roleName } from '../chain-words.js';
import { Choice, Field, Notice, Tick } from '../controls.js';

const USUAL_MILLISECONDS = 14 * 24 * 3_600_000;

interface TermsProps {
  readonly givable: readonly Givable[];
  /** The certificate that is being reissued. */
  readonly earlier?: Step | undefined;
  readonly action: string;
  readonly onSubmit: (terms: Omit<Ask, 'holder'>) => Promise<void>;
}

/** The day where the browser is, as a date field wants it. */
function fieldDay(time: number): string {
  const offset = new Date(time).getTimezoneOffset() * 60_000;
  return new Date(time - offset).toISOString().slice(0, 10);
}

const endOf = ({ notAfter }: Givable): number => (notAfter ? Date.parse(notAfter) : Infinity);
const countOf = (steps: Steps): number => (steps === 'unlimited' ? Infinity : steps);

/** Which roles, for which days, and with what leave to pass them on. */
export function TermsForm({ givable, earlier, action, onSubmit }: TermsProps): VNode {
  const today = fieldDay(Date.now());
  const latest = Math.max(...givable.map(endOf));
  const usual = Math.min(Date.now() + USUAL_MILLISECONDS, latest);
  const [ticked, setTicked] = useState(earlier?.roles ?? []);
  const [from, setFrom] = useState(
    fieldDay(Math.max(Date.now(), earlier ? Date.parse(earlier.notBefore) : 0)),
  );
  const [until, setUntil] = useState(fieldDay(earlier ? Date.parse(earlier.notAfter) : usual));
  const [leave, setLeave] = useState(String(earlier?.delegate ?? 0));
  const [noAssertion, setNoAssertion] = useState(earlier?.noAssertion ?? false);
  const [fault, setFault] = useState<string>();
  const [isBusy, setBusy] = useState(false);

  const most = Math.max(...givable.map(({ delegate }) => countOf(delegate)));
  const choices = [...new Set<Steps>([0, 1, 2, earlier?.delegate ?? 0, 'unlimited'])].filter(
    (steps) => countOf(steps) <= most,
  );
  const delegate = choices.find((steps) => String(steps) === leave) ?? 0;
  const roles = givable.map(({ role }) => role).filter((role) => ticked.includes(role));

  const submit = async (): Promise<void> => {
    if (roles.length === 0) throw new Error('Tick at least one role.');
    // A right that ends on the last day is given up to its end, and that is not asking too much.
    const ends = givable.filter(({ role }) => roles.includes(role)).map(endOf);
    const sameDay = ends.filter((end) => end !== Infinity && fieldDay(end) === until);
    await onSubmit({
      roles,
      notBefore: from === today ? undefined : new Date(`${from}T00:00:00`).toISOString(),
      notAfter: new Date(Math.min(Date.parse(`${until}T23:59:59`), ...sameDay)).toISOString(),
      delegate,
      noAssertion: noAssertion && delegate !== 0,
    });
    setTicked([]);
  };

  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        if (isBusy) return;
        setBusy(true);
        setFault(undefined);
        submit()
          .catch((error: unknown) => setFault((error as Error).message))
          .finally(() => setBusy(false));
      }}
    >
      <fieldset>
        <legend>Roles</legend>
        {givable.map(({ role, notAfter }) => (
          <Tick
            key={role}
            checked={ticked.includes(role)}
            onChange={(isOn) =>
              setTicked(isOn ? [...ticked, role] : ticked.filter((each) => each !== role))
            }
          >
            <bdi>{roleName(role)}</bdi>{' '}
            {notAfter && <small>until {dayOf(notAfter)} at the latest</small>}
          </Tick>
        ))}
      </fieldset>
      <div class="row">
        <Field label="First day" type="date" value={from} onChange={setFrom} required />
        <Field label="Last day" type="date" value={until} onChange={setUntil} required />
      </div>
      <div class="row">
        <Choice
          label="The holder"
          value={String(delegate)}
          onChange={setLeave}
          options={choices.map((steps) => [String(steps), leaveText(steps)])}
        />
      </div>
      {delegate !== 0 && (
        <div class="row">
          <Tick checked={noAssertion} onChange={setNoAssertion}>
            Only to pass on, and not to use
          </Tick>
        </div>
      )}
      {fault && <Notice kind="bad">{fault}</Notice>}
      <button class="primary" aria-busy={isBusy}>
        {action}
      </button>
    </form>
  );
}
