import { Activity } from './activity/activity.js';
import { certificatesPage } from './certificates/page.js';
import { editorPage } from './editor/page.js';
import type { Page } from './page.js';
import { Pictures } from './pictures/pictures.js';
import { Why } from './why/why.js';

export const PAGES: readonly Page[] = [
  editorPage,
  { name: 'pictures', title: 'Pictures', part: 'pictures', right: 'view', View: Pictures },
  { name: 'why', title: 'Why?', part: 'inspect', right: 'view', View: Why },
  { name: 'activity', title: 'Activity', part: 'inspect', right: 'view', View: Activity },
  certificatesPage,
];
