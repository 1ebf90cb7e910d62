import type { Page } from './page.js';

export const PAGES: readonly Page[] = [];
