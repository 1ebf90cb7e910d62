import { demoDn, LAB_PATH } from './certificates.js';

export interface SampleUser {
  readonly name: string;
  readonly about: string;
  readonly affiliation: string;
  readonly entitlement?: string;
}

/** All are invented. */
export const SAMPLE_USERS: readonly SampleUser[] = [
  { name: 'Sam', about: 'a student', affiliation: 'student' },
  { name: 'Mia', about: 'runs the lab, and may delegate', affiliation: 'member' },
  { name: 'Ravi', about: 'works in the lab, by Mia’s delegation', affiliation: 'member' },
  { name: 'Wes', about: 'a visitor to the library', affiliation: 'library-walk-in' },
  {
    name: 'Ada',
    about: 'manages access, and may use the console',
    affiliation: 'staff',
    entitlement: 'urn:example:access-manager',
  },
];

/** What a Shibboleth SP would set after this user's login. */
export function headersOf({ name, affiliation, entitlement }: SampleUser): Record<string, string> {
  return {
    remote_user: `${name.toLowerCase()}@example.ac.uk`,
    distinguishedname: demoDn(name),
    'shib-identity-provider': 'https://idp.example.ac.uk/idp/shibboleth',
    affiliation: `${affiliation}@example.ac.uk`,
    entitlement: entitlement ?? '',
  };
}

/** Following a step's link logs in as its user and opens its page. */
export interface Step {
  readonly title: string;
  readonly user: string;
  readonly path: string;
  readonly guidance: string;
}

export const STORY: readonly Step[] = [
  {
    title: 'Sam tries the lab',
    user: 'Sam',
    path: `${LAB_PATH}/`,
    guidance: 'The lab’s pages are for staff. Sam is a student, so the gateway refuses him.',
  },
  {
    title: 'Mia delegates to Sam',
    user: 'Mia',
    path: '/.permis/delegation',
    guidance: 'Mia runs the lab. Choose Sam as the colleague, tick “staff”, and hand it over.',
  },
  {
    title: 'Sam tries again',
    user: 'Sam',
    path: `${LAB_PATH}/`,
    guidance: 'With Mia’s delegation, Sam gets in. No administrator was needed.',
  },
  {
    title: 'Wes tries the courses',
    user: 'Wes',
    path: '/courses/',
    guidance: 'Wes is a library walk-in, and no rule lets walk-ins read the course pages.',
  },
  {
    title: 'Ada finds out why',
    user: 'Ada',
    path: '/.permis/console#activity',
    guidance: 'Ada manages access. Choose “Why?” beside Wes’s refusal to see each step.',
  },
  {
    title: 'Ada changes the policy',
    user: 'Ada',
    path: '/.permis/console#policy',
    guidance:
      'Add a rule: “library-walk-in” may GET and HEAD “course pages”. Then review and save.',
  },
  {
    title: 'Wes tries again',
    user: 'Wes',
    path: '/courses/',
    guidance: 'A saved policy takes effect within a second or two, and Wes gets in.',
  },
];
