import type { Row } from '../scenario.js';

export const whole = (value: number) => Math.round(value).toLocaleString('en-GB');

/** Markdown, so that it can go into the docs as it is. */
export function formatTable(rows: Row[]) {
  const headings = Object.keys(rows[0]);
  const cells = rows.map((row) => headings.map((heading) => row[heading]));
  const widths = headings.map((heading, column) =>
    Math.max(heading.length, ...cells.map((line) => line[column].length)),
  );
  return [headings, widths.map((width) => '-'.repeat(width)), ...cells]
    .map((line) => `| ${line.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`)
    .join('\n');
}
