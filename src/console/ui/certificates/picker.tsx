import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Found, Named } from '../../delegation/wire.js';
import { useLoaded } from '../api.js';
import { Field, Notice } from '../controls.js';

const TYPING_MILLISECONDS = 250;

interface PickerProps {
  readonly label: string;
  readonly url: string;
  readonly onPick: (person: Named) => void;
}

/** Finds a person by part of their name, or takes a DN as it is typed. */
export function PersonPicker({ label, url, onPick }: PickerProps): VNode {
  const [typed, setTyped] = useState('');
  const [text, setText] = useState('');
  useEffect(() => {
    const timer = setTimeout(() => setText(typed.trim()), TYPING_MILLISECONDS);
    return () => clearTimeout(timer);
  }, [typed]);
  const isDn = /^[\w.]+\s*=./.test(text);
  const query = text.length < 2 || isDn ? undefined : `${url}?q=${encodeURIComponent(text)}`;
  const { value: found, error } = useLoaded<Found>(query);
  const people = isDn
    ? [{ dn: text, name: /=((?:\\.|[^,])*)/.exec(text)?.[1] ?? text }]
    : (found?.people ?? []);

  return (
    <div class="picker">
      <Field
        label={label}
        type="search"
        value={typed}
        onChange={setTyped}
        hint="Type part of a name, or a whole distinguished name such as cn=Ann,o=Example,c=GB."
      />
      {error && <Notice kind="bad">{error.message}</Notice>}
      <ul class="people">
        {people.map((person) => (
          <li key={person.dn}>
            <button
              type="button"
              onClick={() => {
                setTyped('');
                setText('');
                onPick(person);
              }}
            >
              <bdi>{person.name}</bdi>
              <small>
                <bdi>{person.dn}</bdi>
              </small>
            </button>
          </li>
        ))}
      </ul>
      <small role="status">{found && countText(found)}</small>
    </div>
  );
}

function countText({ people: { length }, hasMore }: Found): string {
  if (hasMore) return `These are the first ${length}. Type more to find others.`;
  return length === 0 ? 'Nobody was found.' : `${length} found. Choose one.`;
}
