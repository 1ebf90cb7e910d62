export const sid = (rid: number) => `S-1-5-21-1-2-3-${rid}`;

/** An element whose Guid is its Name. Each key of `children` is an element, once for each value. */
export function az(kind: string, name: string, children = {}, attributes = '') {
  const inner = Object.entries(children).flatMap(([tag, values]) =>
    [values].flat().map((value) => `<${tag}>${value}</${tag}>`),
  );
  return `<Az${kind} Guid="${name}" Name="${name}" ${attributes}>${inner.join('')}</Az${kind}>`;
}

export const scope = (name: string, ...parts: string[]) =>
  `<AzScope Name="${name}">${parts.join('\n')}</AzScope>`;

/** It has the operations GET, POST and DELETE. */
export function application(name: string, ...parts: string[]) {
  const operations = ['GET', 'POST', 'DELETE'].map((method) => az('Operation', method));
  return `<AzApplication Name="${name}">${operations.join('')}\n${parts.join('\n')}</AzApplication>`;
}

export const storeXml = (...parts: string[]) =>
  `<AzAdminManager MajorVersion="2" MinorVersion="0">\n${parts.join('\n')}\n</AzAdminManager>`;
