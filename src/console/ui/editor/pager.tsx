import type { VNode } from 'preact';

export const PAGE_SIZE = 25;

interface PagerProps {
  readonly page: number;
  readonly count: number;
  readonly onTurn: (page: number) => void;
}

export function Pager({ page, count, onTurn }: PagerProps): VNode | null {
  if (count <= PAGE_SIZE) return null;
  const last = Math.min(count, (page + 1) * PAGE_SIZE);
  // A button that was disabled in earnest would drop the keyboard's focus at either end.
  const turner = (text: string, to: number, isPossible: boolean): VNode => (
    <button aria-disabled={!isPossible} onClick={() => isPossible && onTurn(to)}>
      {text}
    </button>
  );
  return (
    <nav class="pager" aria-label="Pages">
      {turner('Previous', page - 1, page > 0)}
      <span role="status">
        {page * PAGE_SIZE + 1}–{last} of {count}
      </span>
      {turner('Next', page + 1, last < count)}
    </nav>
  );
}
