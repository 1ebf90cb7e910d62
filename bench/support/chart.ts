import { escapeHtml } from '../../src/text/html.js';
import { whole } from './table.js';

const [WIDTH, TOP, LEFT, RIGHT, BAR, GAP] = [760, 64, 190, 60, 13, 10];
/** A shade for each series. */
const SHADES = { ours: ['#8fbce6', '#1d5fa3'], theirs: ['#c9c9c9', '#6b6b6b'] };

interface Bar {
  readonly label: string;
  readonly isOurs: boolean;
  /** One for each series. */
  readonly values: number[];
}

/** An SVG of horizontal bars, in two series. */
export function barChart(title: string, series: string[], bars: Bar[]) {
  const scale = (WIDTH - LEFT - RIGHT) / Math.max(...bars.flatMap(({ values }) => values));
  const pitch = series.length * BAR + GAP;
  const height = TOP + bars.length * pitch;

  const legend = series.flatMap((name, index) => [
    rectangle(LEFT + index * 110, 36, BAR, SHADES.ours[index]),
    text(LEFT + index * 110 + BAR + 5, 47, name),
  ]);
  const rows = bars.flatMap(({ label, isOurs, values }, row) => [
    text(LEFT - 8, TOP + row * pitch + BAR + 4, label, 'text-anchor="end" font-size="13"'),
    ...values.flatMap((value, index) => {
      const [y, length] = [TOP + row * pitch + index * BAR, Math.round(value * scale)];
      return [
        rectangle(LEFT, y, length, SHADES[isOurs ? 'ours' : 'theirs'][index]),
        text(LEFT + length + 4, y + BAR - 3, whole(value)),
      ];
    }),
  ]);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" font-family="sans-serif" font-size="11">`,
    `<title>${escapeHtml(title)}</title>`,
    '<rect width="100%" height="100%" fill="white"/>',
    text(LEFT, 22, title, 'font-size="15" font-weight="bold"'),
    ...legend,
    ...rows,
    '</svg>\n',
  ].join('\n');
}

function rectangle(x: number, y: number, width: number, fill: string) {
  return `<rect x="${x}" y="${y}" width="${width}" height="${BAR - 1}" fill="${fill}"/>`;
}

function text(x: number, y: number, content: string, attributes = '') {
  return `<text x="${x}" y="${y}" ${attributes}>${escapeHtml(content)}</text>`;
}
