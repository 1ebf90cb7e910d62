export const MAX_QUERY_LENGTH = 200;
const MAX_WORDS = 10;

/** What a provider can be found by. The texts are folded. */
export interface SearchTerms {
  /** In every language, the displayed name first. */
  readonly names: string;
  readonly others: string;
  readonly domains: readonly string[];
}

/** Letters that Unicode does not take apart into a plain one and an accent. */
const PLAIN: Readonly<Record<string, string>> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ı: 'i',
  ς: 'σ',
};

/** Lower-case words without accents or punctuation, each after one space. */
export function fold(text: string): string {
  const plain = text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\p{M}'’]/gu, '')
    .replace(/[^ -~]/g, (letter) => PLAIN[letter] ?? letter);
  return (plain.match(/[\p{L}\p{N}]+/gu) ?? []).map((word) => ` ${word}`).join('');
}

/** Gives a provider's rank for a query: 0 is the best, and undefined is no match. */
export function rankerFor(query: string): (terms: SearchTerms) => number | undefined {
  const typed = query.slice(0, MAX_QUERY_LENGTH).trim().toLowerCase();
  // People type their e-mail address too.
  const domain = typed.slice(typed.lastIndexOf('@') + 1);
  const phrase = fold(typed);
  const words = phrase.split(' ').slice(1, MAX_WORDS + 1);
  const wordStarts = words.map((word) => ` ${word}`);

  return ({ names, others, domains }) => {
    if (domains.includes(domain)) return 0;
    if (domain.includes('.') && domains.some((own) => domain.endsWith(`.${own}`))) return 1;
    if (phrase === '' && typed !== '') return undefined;
    if (names.startsWith(phrase)) return 2;
    if (!words.every((word) => names.includes(word) || others.includes(word))) return undefined;
    return wordStarts.every((start) => names.includes(start)) ? 3 : 4;
  };
}
