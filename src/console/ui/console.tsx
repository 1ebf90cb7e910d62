import { render, type VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Session } from '../wire.js';
import { CONSOLE_API, useLoaded } from './api.js';
import './base.css';
import { Notice, WhenLoaded } from './controls.js';
import { PAGES } from './pages.js';

function useFragment(): string {
  const [fragment, setFragment] = useState(location.hash.slice(1));
  useEffect(() => {
    const follow = (): void => setFragment(location.hash.slice(1));
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  return fragment;
}

function Console({ session }: { session: Session }): VNode {
  const [name, ...rest] = useFragment().split('/');
  const pages = PAGES.filter(
    ({ part, right }) =>
      session.parts.includes(part) && [right].flat().some((each) => session.rights.includes(each)),
  );
  const page = pages.find((each) => each.name === name) ?? pages[0];
  useEffect(() => {
    document.title = `${page?.title ?? 'Nothing to show'} · PERMIS console`;
  }, [page]);
  return (
    <>
      <header class="masthead">
        <strong>PERMIS console</strong>
        <nav class="tabs" aria-label="Console">
          {pages.map((each) => (
            <a
              key={each.name}
              href={`#${each.name}`}
              aria-current={each === page ? 'page' : undefined}
            >
              {each.title}
            </a>
          ))}
        </nav>
        <span class="user">{session.user}</span>
      </header>
      <main>
        {page ? (
          <page.View session={session} rest={rest.join('/')} />
        ) : (
          <Notice kind="warn">Your rights open no part of this console.</Notice>
        )}
      </main>
    </>
  );
}

function App(): VNode {
  const session = useLoaded<Session>(`${CONSOLE_API}/session`);
  return <WhenLoaded from={session}>{(value) => <Console session={value} />}</WhenLoaded>;
}

render(<App />, document.getElementById('root') ?? document.body);
