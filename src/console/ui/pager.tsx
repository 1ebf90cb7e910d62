import type { VNode } from 'preact';

interface PagerProps {
  /** In the plural, such as `roles`, where a page has several lists. */
  readonly of?: string;
  readonly paged: { readonly page: number; readonly size: number; readonly total: number };
  readonly onTurn: (page: number) => void;
}

export function Pager({ of, paged: { page, size, total }, onTurn }: PagerProps): VNode | null {
  if (total === 0 && of) return <p role="status">No {of} match.</p>;
  if (total <= size) return null;
  const last = Math.min(total, (page + 1) * size);
  // A button that was disabled in earnest would drop the keyboard's focus at either end.
  const turner = (text: string, to: number, isPossible: boolean): VNode => (
    <button aria-disabled={!isPossible} onClick={() => isPossible && onTurn(to)}>
      {of ? `${text} ${of}` : text}
    </button>
  );
  return (
    <nav class="pager" aria-label={of ? `Pages of ${of}` : 'Pages'}>
      {turner('Previous', page - 1, page > 0)}
      <span role="status">
        {page * size + 1}–{last} of {total}
      </span>
      {turner('Next', page + 1, last < total)}
    </nav>
  );
}
