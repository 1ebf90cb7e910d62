import type { VNode } from 'preact';
import type { Paged } from '../../pictures/wire.js';

interface PagerProps {
  /** In the plural, such as `roles`. */
  readonly of: string;
  readonly paged: Paged<unknown>;
  readonly onTurn: (page: number) => void;
}

export function Pager({
  of,
  paged: { items, page, size, total },
  onTurn,
}: PagerProps): VNode | null {
  if (total === 0) return <p role="status">No {of} match.</p>;
  if (total <= size) return null;
  const last = page * size + items.length;
  return (
    <p class="pager">
      <button disabled={page === 0} onClick={() => onTurn(page - 1)}>
        Previous {of}
      </button>
      <span role="status">
        {page * size + 1}–{last} of {total}
      </span>
      <button disabled={last === total} onClick={() => onTurn(page + 1)}>
        Next {of}
      </button>
    </p>
  );
}
