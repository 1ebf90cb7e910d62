import type { VNode } from 'preact';
import { Notice } from '../controls.js';
import type { Checked, PlacedRemark } from './use-remarks.js';

const counted = (count: number, noun: string): string =>
  `${count} ${noun}${count === 1 ? '' : 's'}`;

interface FindingsProps {
  readonly checked: Checked;
  readonly onFollow: (remark: PlacedRemark) => void;
}

export function FindingList({ checked: { xml, remarks, error }, onFollow }: FindingsProps): VNode {
  if (error) return <Notice kind="bad">The draft cannot be checked. {error.message}</Notice>;
  const errors = remarks.filter(({ severity }) => severity === 'error').length;
  const warnings = remarks.length - errors;
  const tally = [errors && counted(errors, 'error'), warnings && counted(warnings, 'warning')];
  const kind = errors > 0 ? 'bad' : warnings > 0 ? 'warn' : 'good';
  return (
    <section class="findings" aria-label="Findings">
      <p role="status" class={`notice ${kind}`}>
        {xml === undefined ? 'Checking…' : tally.filter(Boolean).join(', ') || 'No faults found'}
      </p>
      <ul>
        {remarks.map((remark, index) => (
          <li key={index}>
            <button class="summary" onClick={() => onFollow(remark)}>
              <strong>{remark.item?.part.title ?? `Line ${remark.line}`}</strong>{' '}
              <span>{remark.message}</span>
            </button>
          </li>
        ))}
      </ul>
    </section>
  );
}
