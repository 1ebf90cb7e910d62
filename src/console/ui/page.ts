import type { VNode } from 'preact';
import type { Session } from '../wire.js';

export interface PageProps {
  readonly session: Session;
  /** What follows the page's own name in the address, such as `rules` in `#policy/rules`. */
  readonly rest: string;
}

/** One tab of the console. */
export interface Page {
  readonly name: string;
  readonly title: string;
  /** It is shown if the server has this part, and the user has this right, or one of these. */
  readonly part: string;
  readonly right: Session['rights'][number] | Session['rights'];
  readonly View: (props: PageProps) => VNode;
}
