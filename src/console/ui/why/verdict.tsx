import type { VNode } from 'preact';
import type { PastDecision } from '../../inspect/wire.js';

const LOOKS = {
  permit: ['good', ''],
  deny: ['bad', 'refused: '],
  'would-deny': ['warn', 'only reported: '],
} as const;

export function Verdict({ past: { decision, reason } }: { past: PastDecision }): VNode {
  const [kind, words] = LOOKS[decision];
  return <span class={`badge ${kind}`}>{words + reason}</span>;
}
