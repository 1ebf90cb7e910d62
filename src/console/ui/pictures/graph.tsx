import type { VNode } from 'preact';
import { useId } from 'preact/hooks';
import type { Drawing, RoleGraph } from '../../pictures/wire.js';
import { splitRole } from '../roles.js';

const BOX_HEIGHT = 32;
const ROW_PITCH = 46;
const COLUMN_GAP = 52;
const MARGIN = 14;
const MAX_LETTERS = 28;
const LETTER_WIDTH = 8.5;

const valuesOf = (roles: readonly string[]): string =>
  roles.map((role) => splitRole(role).value).join(', ');

/** The end of a long name is kept, since URNs and URLs differ there. */
function labelOf(role: string): string {
  const { value } = splitRole(role);
  return value.length > MAX_LETTERS ? `…${value.slice(1 - MAX_LETTERS)}` : value;
}

export function Graph({ graph: { roles, drawings } }: { graph: RoleGraph }): VNode {
  return (
    <>
      <div class="drawings">
        {drawings.map((drawing) => (
          <figure key={drawing.type} class="scrolls" tabIndex={0}>
            <figcaption>{drawing.type}</figcaption>
            <Picture
              drawing={drawing}
              label={`The hierarchy of ${drawing.type}. The same in words follows.`}
            />
          </figure>
        ))}
      </div>
      <details>
        <summary>The hierarchy in words</summary>
        <ul>
          {roles.items.map(({ role, seniors, juniors }) => (
            <li key={role}>
              <strong>{role}</strong> inherits {valuesOf(juniors) || 'nothing'}
              {seniors.length > 0 && `, and is inherited by ${valuesOf(seniors)}`}.
            </li>
          ))}
        </ul>
      </details>
    </>
  );
}

function Picture({
  drawing: { nodes, arrows },
  label,
}: {
  drawing: Drawing;
  label: string;
}): VNode {
  const head = useId();
  const boxWidth = 20 + LETTER_WIDTH * Math.max(...nodes.map(({ role }) => labelOf(role).length));
  const places = new Map(
    nodes.map(({ role, column, row }) => [
      role,
      { x: 1 + column * (boxWidth + COLUMN_GAP), y: MARGIN + row * ROW_PITCH },
    ]),
  );
  const all = [...places.values()];
  const curve = (senior: string, junior: string): string => {
    const [from, to] = [places.get(senior), places.get(junior)];
    if (!from || !to) return '';
    const [x, y, endY] = [from.x + boxWidth, from.y + BOX_HEIGHT / 2, to.y + BOX_HEIGHT / 2];
    const bend = (left: number, top: number, bottom: number): string =>
      `C${left + COLUMN_GAP / 2} ${top} ${left + COLUMN_GAP / 2} ${bottom} ${left + COLUMN_GAP} ${bottom}`;
    const lastGap = to.x - COLUMN_GAP;
    if (lastGap <= x) return `M${x} ${y}${bend(x, y, endY)}`;
    // An arrow that skips a column runs between the rows, so that no box hides it.
    const lane = y - ROW_PITCH / 2;
    return `M${x} ${y}${bend(x, y, lane)}H${lastGap}${bend(lastGap, lane, endY)}`;
  };
  return (
    <svg
      class="hierarchy"
      role="img"
      aria-label={label}
      width={Math.max(...all.map(({ x }) => x)) + boxWidth + 1}
      height={Math.max(...all.map(({ y }) => y)) + BOX_HEIGHT + 1}
    >
      <marker
        id={head}
        viewBox="0 0 8 8"
        refX="8"
        refY="4"
        markerWidth="6"
        markerHeight="6"
        orient="auto"
      >
        <polygon points="0,0 8,4 0,8" />
      </marker>
      {arrows.map(([senior, junior], index) => (
        <path key={index} d={curve(senior, junior)} marker-end={`url(#${head})`} />
      ))}
      {[...places].map(([role, { x, y }]) => (
        <g key={role} transform={`translate(${x} ${y})`}>
          <title>{role}</title>
          <rect width={boxWidth} height={BOX_HEIGHT} rx="6" />
          <text x={boxWidth / 2} y={BOX_HEIGHT / 2}>
            {labelOf(role)}
          </text>
        </g>
      ))}
    </svg>
  );
}
