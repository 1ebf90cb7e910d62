import { useEffect, useState } from 'preact/hooks';

/** A refusal or a failure, with the server's problem JSON if it sent one. */
export class Problem extends Error {
  constructor(
    readonly status: number,
    readonly body: { readonly detail?: string; readonly reason?: string },
  ) {
    super(body.detail ?? `The gateway answered ${status}.`);
  }
}

export const CONSOLE_API = '/.permis/console/api';

/** @throws Problem */
export async function call<T>(method: string, url: string, body?: unknown): Promise<T> {
  const headers = { Accept: 'application/json', 'Content-Type': 'application/json' };
  const init = { method, headers, body: JSON.stringify(body), redirect: 'error' } as const;
  const response = await fetch(url, init).catch(() => undefined);
  const answer: unknown = await response?.json().catch(() => undefined);
  if (response && !response.ok) throw new Problem(response.status, answer ?? {});
  // A front server's login page comes with 200, and must not pass for a write that was made.
  if (answer === undefined) {
    throw new Problem(0, { detail: 'The gateway cannot be reached, or your login has ended.' });
  }
  return answer as T;
}

export interface Loaded<T> {
  readonly value?: T;
  readonly error?: Error;
  readonly reload: () => void;
}

/** GETs a URL, again whenever it changes. The last value stays until the next one comes. */
export function useLoaded<T>(url: string | undefined): Loaded<T> {
  const [state, setState] = useState<Omit<Loaded<T>, 'reload'>>({});
  const [round, setRound] = useState(0);
  useEffect(() => {
    let isCurrent = true;
    if (url === undefined) setState({});
    else {
      call<T>('GET', url).then(
        (value) => isCurrent && setState({ value }),
        (error: unknown) => isCurrent && setState({ error: error as Error }),
      );
    }
    return () => void (isCurrent = false);
  }, [url, round]);
  return { ...state, reload: () => setRound((earlier) => earlier + 1) };
}
